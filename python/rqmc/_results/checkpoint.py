"""What a result keeps so that its run can go on."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _checks as check
from .._cached import cached
from .._checks import Array
from .._frozen import Frozen
from .._models.base import Model
from .._payoffs.product import Product
from . import storage
from .estimate import stored_numbers
from .fingerprint import fingerprint


class Identity:
    """Tells some products and a model from all others. Its digest is found only when needed.

    The digest leaves out Python code. `code` is a digest of that and of all that it reads: empty
    if there is no code, and None if it reads what cannot be described.
    """

    def __init__(self, products: Sequence[Product] = (), model: Model | None = None) -> None:
        self._subject = products, model
        self.code = fingerprint(list(storage.functions_in([*products, model])))

    @cached
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(storage.outline(self._subject)).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Identity) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_digests, (self.digest, self.code)


def _with_digests(digest: str, code: str | None) -> Identity:
    identity = Identity()
    vars(identity).update(digest=digest, code=code)
    return identity


@storage.storable
class Checkpoint(Frozen):
    """`place` is the result's in its book. `tallies` is `[replicate][output][sum, min, max]`, and
    `previous` has each estimate's half-width on half as many points."""

    identity: Identity
    place: int
    tallies: Array
    previous: Array

    def __init__(self, identity: Identity, place: int, tallies: Array, previous: Array) -> None:
        vars(self).update(identity=identity, place=place, tallies=tallies, previous=previous)

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"identity": self.identity.digest, "code": self.identity.code}

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> "Checkpoint":
        digest, code = fields["identity"], fields["code"]
        check.require(isinstance(code, str | None), "code", "a string or null", code)
        check.require(isinstance(digest, str), "identity", "a string", digest)
        tallies, previous = (stored_numbers(name, fields[name]) for name in ("tallies", "previous"))
        shapes = np.shape(tallies), np.shape(previous)
        is_table = len(shapes[0]) == 3 and shapes[0][2] == 3 and len(shapes[1]) == 1
        check.require(is_table, "tallies and previous", "a table of triples and a list", shapes)
        place = check.integer("place", fields["place"], 0, 2**32)
        return cls(_with_digests(digest, code), place, tallies, previous)
