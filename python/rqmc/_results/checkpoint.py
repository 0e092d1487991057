"""What a result keeps so that its run can go on."""

import functools
import hashlib
import json
import types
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


class Identity:
    """Tells some products and a model from all others. Its digest is found only when needed."""

    def __init__(self, products: Sequence[Product] = (), model: Model | None = None) -> None:
        self._subject = products, model
        # What Python code reads may change later.
        self._code = [_described(own, 4) for own in storage.functions_in([*products, model])]

    @cached
    def digest(self) -> str:
        text = json.dumps([storage.outline(self._subject), self._code])
        return hashlib.sha256(text.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Identity) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_digest, (self.digest,)


def _with_digest(digest: str) -> Identity:
    identity = Identity()
    identity.digest = digest
    return identity


def _described(value: object, depth: int) -> object:
    """A function by its code and the data that it holds or reads, as JSON."""
    if value is None or isinstance(value, bool | int | float | complex | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, types.ModuleType | type | np.ufunc | types.BuiltinFunctionType):
        return value.__name__
    parts: list[Any]
    if isinstance(value, types.FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or () if cell != types.CellType()]
        read = [value.__globals__.get(name) for name in value.__code__.co_names]
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, *cells, *read]
    elif isinstance(value, types.CodeType):
        parts = [value.co_code, *value.co_names, *value.co_consts]
    elif isinstance(value, types.MethodType):
        parts = [value.__func__, value.__self__]
    elif isinstance(value, functools.partial):
        parts = [value.func, *value.args, value.keywords]
    elif isinstance(value, list | tuple):
        parts = list(value[:4096])
    else:
        fields = value if isinstance(value, dict) else getattr(value, "__dict__", {})
        parts = [part for pair in list(fields.items())[:4096] for part in pair]
    return [type(value).__name__, *(_described(part, depth - 1) for part in parts if depth)]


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
        return super()._fields() | {"identity": self.identity.digest}

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> "Checkpoint":
        digest = fields["identity"]
        check.require(isinstance(digest, str), "identity", "a string", digest)
        tallies, previous = (stored_numbers(name, fields[name]) for name in ("tallies", "previous"))
        shapes = np.shape(tallies), np.shape(previous)
        is_table = len(shapes[0]) == 3 and shapes[0][2] == 3 and len(shapes[1]) == 1
        check.require(is_table, "tallies and previous", "a table of triples and a list", shapes)
        place = check.integer("place", fields["place"], 0, 2**32)
        return cls(_with_digest(digest), place, tallies, previous)
