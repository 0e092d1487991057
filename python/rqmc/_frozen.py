"""The base of every public value: immutable, picklable, comparable and readable."""

import contextlib
import copy
import functools
import inspect
from typing import Any, ClassVar, NoReturn, TypeVar

Self = TypeVar("Self", bound="Frozen")


class Frozen:
    """A value that is its public attributes, which are also its constructor's arguments."""

    _FLAGS: ClassVar[
        tuple[str, ...]
    ] = ()  # private attributes that recall how arguments were given

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    def _arguments(self) -> dict[str, Any]:
        """What makes this value again: its fields, with any labels that they have lost."""
        return self._fields()

    def _extras(self) -> dict[str, Any]:
        """What is stored with it, and is no part of its value."""
        return {}

    def _with(self: Self, **changes: object) -> Self:
        """A copy with other attributes, which are not checked."""
        other = copy.copy(self)
        other._set(**changes)
        return other

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; cannot set {name}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; cannot delete {name}")

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash((type(self), *self._fields().values()))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={brief(value)}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({arguments})"


class Replaceable(Frozen):
    def replace(self: Self, **changes: Any) -> Self:
        """A copy with other arguments, checked as the constructor checks them."""
        arguments = self._arguments()
        if unknown := [name for name in changes if name not in _defaults(self)]:
            raise TypeError(
                f"{type(self).__name__} has no argument {unknown[0]}; it has "
                f"{', '.join(_defaults(self))}"
            )
        return type(self)(**arguments | changes)


class WithDerivedDefaults(Replaceable):
    def replace(self: Self, **changes: Any) -> Self:
        """A copy with other arguments, checked as the constructor checks them.

        An argument that has its default goes on following the others, as `payment` does `expiry`.
        """
        arguments, derived = self._arguments(), {}
        for name, default in _defaults(self).items():
            if default in (None, ...) and name not in changes and arguments.get(name) is not None:
                with contextlib.suppress(ValueError, TypeError):
                    if type(self)(**arguments | {name: default}) == self:
                        derived[name] = default
        try:
            return Replaceable.replace(self, **derived | changes)
        except (ValueError, TypeError):  # the change may have left a default nothing to follow
            return Replaceable.replace(self, **changes)


def _defaults(value: Frozen) -> dict[str, object]:
    """The constructor's arguments, each with its default."""
    kind: type = type(value)
    return _defaults_of(kind)


@functools.cache
def _defaults_of(kind: type) -> dict[str, object]:
    return {name: own.default for name, own in inspect.signature(kind).parameters.items()}


def fields_of(value: Frozen) -> dict[str, Any]:
    return value._fields()


def arguments_of(value: Frozen) -> dict[str, Any]:
    return value._arguments()


def extras_of(value: Frozen) -> dict[str, Any]:
    return value._extras()


def flags_of(value: Frozen | type[Frozen]) -> dict[str, bool]:
    return {name[1:]: getattr(value, name, False) for name in value._FLAGS}


def with_flags(value: Self, **flags: bool) -> Self:
    return value._with(**{f"_{name}": flag for name, flag in flags.items()})


def unchecked(value: Self, **changes: object) -> Self:
    """A copy with other attributes, which are not checked."""
    return value._with(**changes)


def brief(value: object) -> str:
    """`repr`, with the middle of long tuples left out."""
    if isinstance(value, dict) and len(value) > 12:
        first, second, *_, last = (f"{key!r}: {brief(own)}" for key, own in value.items())
        return f"{{{first}, {second}, ..., {last}; {len(value)} in all}}"
    if not isinstance(value, tuple) or len(value) < 2:
        return repr(value)
    if len(value) > 12:
        return (
            f"({brief(value[0])}, {brief(value[1])}, ..., {brief(value[-1])}; {len(value)} in all)"
        )
    return f"({', '.join(map(brief, value))})"
