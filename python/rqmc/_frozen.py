"""The base of every public value: immutable, picklable, comparable and readable."""

import copy
from typing import Any, NoReturn, TypeVar

Self = TypeVar("Self", bound="Frozen")


class Frozen:
    """A value that is its public attributes, which are also its constructor's arguments."""

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    def _arguments(self) -> dict[str, Any]:
        """What makes this value again: its fields, with any labels that they have lost."""
        return self._fields()

    def _replace(self: Self, **changes: object) -> Self:
        """A copy with other arguments, checked again."""
        return type(self)(**{**self._arguments(), **changes})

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
