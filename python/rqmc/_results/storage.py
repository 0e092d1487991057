"""The JSON form of results, products and models, as `docs/results.md` promises it.

A value of one of the library's classes is its constructor's arguments under a "type", so reading
checks everything again. Only the classes registered here can be named.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from .. import _checks as check
from .. import _limits
from .._dates import Date
from .._frozen import Frozen, arguments_of, extras_of, fields_of, flags_of, with_flags
from .._methods.method import Method
from .._models.base import Model
from .._models.curve import Curve, QuotedCurve
from .._models.registry import MODELS
from .._models.terms import Quanto
from .._payoffs.history import History
from .._payoffs.product import Payoff, Portfolio, Product, Seasoned
from .._points.base import PointSet, stored_points
from .._points.registry import CLASSES
from .._surfaces.fit import Fit
from .._surfaces.surface import Surface
from . import migration, stored_products
from .estimate import NUMBERS, Estimate
from .stored_products import CONTRACTS, UnstoredProduct

FORMAT = "rqmc.Result"
FORMAT_VERSION = 2
ANY_FORMAT = "rqmc.Object"
ANY_FORMAT_VERSION = 1  # its values are written as in version 2 of a result
_NOT_FINITE = ("nan", "inf", "-inf")

_classes: dict[str, type[Frozen]] = {
    cls.__name__: cls
    for cls in (
        Estimate,
        Method,
        Curve,
        QuotedCurve,
        Quanto,
        Surface,
        Fit,
        *MODELS,
        *CLASSES,
        *CONTRACTS,
        Payoff,
        Portfolio,
        Seasoned,
        History,
        UnstoredProduct,
    )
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
    text = json.dumps(header | _encode(result, _stand_in), allow_nan=False)
    _check_size("a stored result", text)
    return text


def dumps_any(thing: object) -> str:
    def listed(value: object) -> Any:
        if isinstance(value, Frozen):
            return _encode(value, _refuse)
        if isinstance(value, Mapping):
            return _keyed(value, listed)
        if not isinstance(value, list | tuple):
            rule = "a product, a model, a curve, a method, a result, or a list or a dict of them"
            raise check.bad_type("what to_json stores", rule, value)
        return list(map(listed, value))

    header = {"format": ANY_FORMAT, "format_version": ANY_FORMAT_VERSION}
    text = json.dumps(header | {"value": listed(thing)}, allow_nan=False)
    _check_size("what to_json stores", text)
    return text


def outline(value: object) -> Any:
    """As it would be stored, with a class that cannot be stored as its name and plain fields."""

    def own(value: Frozen) -> Any:
        fields = {k: v for k, v in fields_of(value).items() if not callable(v)}
        return [type(value).__name__, _encode(fields, own)]

    return _encode(value, own)


def functions_in(values: Iterable[object]) -> Iterator[object]:
    """The Python code that some products and models hold."""
    for value in values:
        if isinstance(value, Portfolio):
            yield from functions_in(part for _, part in value.parts)
        elif isinstance(value, Seasoned):
            yield from functions_in([value.product])
        elif isinstance(value, Frozen) and type(value).__name__ not in _classes:
            yield from filter(callable, fields_of(value).values())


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
    return arguments_of(value) | extras_of(value) | flags_of(value)


def _refuse(value: Frozen) -> Any:
    has_code = any(functions_in([value]))
    rule = (
        "free of Python code; pickle this instead" if has_code else "of the library's own classes"
    )
    raise (check.bad_value if has_code else check.bad_type)("what to_json stores", rule, value)


def _stand_in(value: Frozen) -> Any:
    """A result stays whole, even if its control cannot."""
    if not isinstance(value, Product):
        return _refuse(value)
    return _encode(stored_products.stand_in(value), _refuse)


def _keyed(entries: Mapping[Any, Any], encode: Callable[[Any], Any]) -> dict[str, Any]:
    """JSON's own keys are strings alone."""
    return {
        "keys": _encode(tuple(entries), _refuse),
        "entries": list(map(encode, entries.values())),
    }


def _encode(value: Any, unknown: Callable[[Frozen], Any]) -> Any:
    """`unknown` deals with a value whose class is not registered."""
    if isinstance(value, Frozen):
        name = type(value).__name__
        if _classes.get(name) is not type(value):
            return unknown(value)
        fields = {k: _encode(entry, unknown) for k, entry in _stored_fields(value).items()}
        for key, entry in _stored_fields(value).items() if isinstance(value, Model) else ():
            if isinstance(entry, dict):  # its keys name the assets
                fields[key] = _keyed(entry, lambda own: _encode(own, unknown))
        return {"type": name} | fields
    if isinstance(value, dict):
        return {name: _encode(entry, unknown) for name, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _encode(value.tolist(), unknown)
    if isinstance(value, tuple | list):
        return [_encode(entry, unknown) for entry in value]
    if not (value is None or isinstance(value, str | int | float)):
        raise check.bad_type("a key that to_json stores", "a string, a number or a tuple", value)
    if isinstance(value, Date):
        return str(value)
    if isinstance(value, str) and value in _NOT_FINITE:  # an asset may have such a name
        return {"text": value}
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def loads(text: object, base: type[Frozen], *, any_format: bool = False) -> Any:
    """The stored value. In the format of a result it must be a `base`."""
    stored = _parse(text)
    newest = {FORMAT: FORMAT_VERSION} | ({ANY_FORMAT: ANY_FORMAT_VERSION} if any_format else {})
    kind = stored.pop("format", None) if isinstance(stored, dict) else None
    what = "what to_json wrote" if any_format else "a stored result"
    rule = f"{what}, with format {' or '.join(map(repr, newest))}"
    check.require(isinstance(kind, str) and kind in newest, "text", rule, text)
    version = stored.pop("format_version", None)
    is_whole = check.is_number(version) and version >= 1 and version % 1 == 0
    check.require(is_whole, "format_version", "a whole number from 1 on", version)
    rule = f"at most {newest[str(kind)]}: a newer rqmc wrote this, so upgrade to read it"
    check.require(version <= newest[str(kind)], "format_version", rule, version)
    if kind == FORMAT:
        names = [name for name, cls in _classes.items() if issubclass(cls, base)]
        check.require(
            stored.get("type") in names, "the stored type", f"one of {names}", stored.get("type")
        )
    try:
        if kind == FORMAT:
            return _decode(stored, int(version))
        check.require(list(stored) == ["value"], "the fields", "the header and value", list(stored))
        return _listed(_decode(stored["value"], FORMAT_VERSION))
    except (TypeError, ValueError, LookupError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        whole = "stored result" if kind == FORMAT else "stored value"
        raise ValueError(f"text must be a whole {whole}; it is damaged: {cause}") from None


def _listed(value: object) -> Any:
    if isinstance(value, dict):
        return {key: _listed(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return list(map(_listed, value))
    check.require(isinstance(value, Frozen), "the value", "of one of the stored classes", value)
    return value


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
    if list(fields) == ["keys", "entries"]:
        return _without_repeats(list(zip(fields["keys"], fields["entries"], strict=True)))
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
    flags = {name: check.flag(name, fields.pop(name)) for name in flags_of(cls)}
    if issubclass(cls, PointSet):
        built: Frozen = stored_points(cls, fields)
    else:
        reader = _READERS.get(cls) or getattr(cls, "_from_stored", None)
        built = reader(fields) if reader else cls(**fields)
    return with_flags(built, **flags) if flags else built
