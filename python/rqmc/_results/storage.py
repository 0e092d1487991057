"""The JSON form of a result. `docs/results.md` describes it, and it is a promise.

A value of one of the library's classes is its constructor's arguments under a "type", so reading
checks everything again. Only the classes registered here can be named.
"""

import json
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .. import _checks as check
from .. import _limits
from .._frozen import Frozen
from .._methods.method import Method
from .._payoffs.product import Payoff, Portfolio, Product
from .._points.base import PointSet
from .._points.registry import CLASSES
from . import migration, stored_products
from .estimate import NUMBERS, Estimate
from .stored_products import CONTRACTS, UnstoredProduct

FORMAT = "rqmc.Result"
FORMAT_VERSION = 2
_NOT_FINITE = ("nan", "inf", "-inf")

_classes: dict[str, type[Frozen]] = {
    cls.__name__: cls
    for cls in (Estimate, Method, *CLASSES, *CONTRACTS, Payoff, Portfolio, UnstoredProduct)
}
_READERS: dict[type, Callable[[dict[str, Any]], Frozen]] = {
    Payoff: stored_products.payoff,
    Portfolio: stored_products.portfolio,
}
Class = TypeVar("Class", bound=type[Frozen])


def storable(cls: Class) -> Class:
    """Lets a class be stored: a kind of `Result`, or a record inside one.

    Its `_fields()` must be its constructor's keyword arguments: numbers, strings, None, storable
    values, and dicts, tuples and arrays of these. An array comes back as tuples. A class method
    `_from_stored(fields)`, if there is one, is called in place of the constructor.
    """
    _classes[cls.__name__] = cls
    return cls


def dumps(result: Frozen) -> str:
    header = {"format": FORMAT, "format_version": FORMAT_VERSION}
    text = json.dumps(header | _encode(result), allow_nan=False)
    _check_size("a stored result", text)
    return text


def _check_size(name: str, text: str | bytes | bytearray) -> None:
    """Reading is linear, but a list or an object costs far more than its few characters."""
    if isinstance(text, str):
        count = text.count("[") + text.count("{")
    else:
        count = text.count(b"[") + text.count(b"{")
    most = _limits.STORED_CONTAINERS
    check.require(count <= most, name, f"of at most {most} lists and objects", count)


def _stored_fields(value: Frozen) -> dict[str, Any]:
    if isinstance(value, Payoff):
        return {"steps": stored_products.steps_of(value)}
    if isinstance(value, PointSet):
        return {**value._fields(), "seed_is_own": value._seed_is_own}
    return value._fields()


def _encode(value: Any) -> Any:
    if isinstance(value, Frozen):
        name = type(value).__name__
        if _classes.get(name) is type(value):
            return {"type": name} | _encode(_stored_fields(value))
        if isinstance(value, Product):
            return _encode(stored_products.stand_in(value))
        raise check.bad_type("what to_json() stores", "of the library's own classes", value)
    if isinstance(value, dict):
        return {name: _encode(entry) for name, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _encode(value.tolist())
    if isinstance(value, tuple | list):
        return [_encode(entry) for entry in value]
    if isinstance(value, str) and value in _NOT_FINITE:  # an asset may have such a name
        return {"text": value}
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def loads(text: object, base: type[Frozen]) -> Frozen:
    """The stored value, which must be a `base`."""
    stored = _parse(text)
    is_ours = isinstance(stored, dict) and stored.pop("format", None) == FORMAT
    check.require(is_ours, "text", f"a stored result, with format {FORMAT!r}", text)
    version = stored.pop("format_version", None)
    is_whole = check.is_number(version) and version >= 1 and version % 1 == 0
    check.require(is_whole, "format_version", "a whole number from 1 on", version)
    rule = f"at most {FORMAT_VERSION}: a newer rqmc wrote this, so upgrade to read it"
    check.require(version <= FORMAT_VERSION, "format_version", rule, version)
    names = [name for name, cls in _classes.items() if issubclass(cls, base)]
    kind = stored.get("type")
    check.require(kind in names, "the stored type", f"one of {names}", kind)
    try:
        return _decode(stored, int(version))  # type: ignore[no-any-return]
    except (TypeError, ValueError, LookupError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"text must be a whole stored result; it is damaged: {cause}") from None


def _parse(text: object) -> Any:
    if not isinstance(text, str | bytes | bytearray):
        raise check.bad_type("text", "the string that to_json() gave", text)
    _check_size("text", text)
    try:
        plain = text.removeprefix("\ufeff") if isinstance(text, str) else text
        return json.loads(plain, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"text must be whole JSON; it is truncated or damaged: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        check.require(name not in fields, "a field", "given once", name)
        fields[name] = value
    return fields


def _decode(value: Any, version: int) -> Any:
    if isinstance(value, list):
        return tuple([own if type(own) in NUMBERS else _decode(own, version) for own in value])
    if not isinstance(value, dict):
        return float(value) if value in _NOT_FINITE else value
    if len(value) == 1 and value.get("text") in _NOT_FINITE:
        return value["text"]
    fields = {name: _decode(entry, version) for name, entry in value.items()}
    if "type" not in fields:
        return fields
    kind = fields.pop("type")
    check.require(kind in _classes, "type", "one of the library's stored classes", kind)
    fields = migration.gained(_classes[kind], version) | fields
    names = set(fields)
    built = _build(_classes[kind], fields)
    odd = sorted(names ^ set(_stored_fields(built)))  # a default must not hide a lost field
    check.require(not odd, f"the fields of {kind}", "all there, and no others", odd)
    return built


def _build(cls: type[Frozen], fields: dict[str, Any]) -> Frozen:
    if issubclass(cls, PointSet):
        is_own = check.flag("seed_is_own", fields.pop("seed_is_own"))
        points = cls._from_stored(fields)
        points._set(_seed_is_own=is_own)
        return points
    reader = _READERS.get(cls) or getattr(cls, "_from_stored", None)
    return reader(fields) if reader else cls(**fields)
