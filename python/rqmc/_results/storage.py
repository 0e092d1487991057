"""The JSON form of a result. `docs/results.md` describes it.

A value of one of the library's classes is its constructor's arguments under a "type", so reading
checks everything again. Only the classes listed here can be named.
"""

import json
import math
from typing import Any, TypeVar

import numpy as np

from .. import _checks as check
from .._frozen import Frozen
from .._methods.method import Method
from .._points.base import PointSet
from .._points.registry import CLASSES
from .estimate import Estimate

FORMAT = "rqmc.Result"
FORMAT_VERSION = 1
_NOT_FINITE = ("nan", "inf", "-inf")

_classes: dict[str, type[Frozen]] = {cls.__name__: cls for cls in (Estimate, Method, *CLASSES)}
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
    return json.dumps(header | _encode(result), allow_nan=False)


def _encode(value: Any) -> Any:
    if isinstance(value, Frozen):
        fields = value._fields()
        if isinstance(value, PointSet):
            fields["seed_is_own"] = value._seed_is_own
        return {"type": type(value).__name__} | _encode(fields)
    if isinstance(value, dict):
        return {name: _encode(entry) for name, entry in value.items()}
    if isinstance(value, np.ndarray):
        return _encode(value.tolist())
    if isinstance(value, tuple | list):
        return [_encode(entry) for entry in value]
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def loads(text: object, base: type[Frozen]) -> Frozen:
    if not isinstance(text, str | bytes | bytearray):
        raise check.bad_type("text", "the string that to_json() gave", text)
    try:
        stored = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"text must be whole JSON; it is truncated or damaged: {error}") from None
    is_ours = isinstance(stored, dict) and stored.pop("format", None) == FORMAT
    check.require(is_ours, "text", f"a stored result, with format {FORMAT!r}", text)
    version = stored.pop("format_version", None)
    rule = f"from 1 to {FORMAT_VERSION}; a newer one needs a newer rqmc"
    check.require(
        type(version) is int and 1 <= version <= FORMAT_VERSION, "format_version", rule, version
    )
    names = [name for name, cls in _classes.items() if issubclass(cls, base)]
    check.require(
        stored.get("type") in names, "the stored type", f"one of {names}", stored.get("type")
    )
    try:
        return _decode(stored)  # type: ignore[no-any-return]
    except (TypeError, ValueError, LookupError, RecursionError) as error:
        raise ValueError(f"text must be a whole stored result; it is damaged: {error}") from None


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if not isinstance(value, dict):
        return float(value) if value in _NOT_FINITE else value
    fields = {name: _decode(entry) for name, entry in value.items()}
    if "type" not in fields:
        return fields
    kind = fields.pop("type")
    check.require(kind in _classes, "type", "one of the library's stored classes", kind)
    cls = _classes[kind]
    own_seed = fields.pop("seed_is_own", None)
    built = cls._from_stored(fields) if hasattr(cls, "_from_stored") else cls(**fields)
    if own_seed is not None:
        built._set(_seed_is_own=own_seed)
    return built
