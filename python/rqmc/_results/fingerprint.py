"""A digest of Python functions and of all the data that they read."""

import functools
import hashlib
import types
from collections.abc import Iterator, Sequence

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic)
_LIBRARIES = ("builtins", "math", "numpy", "scipy")  # whose names hold no data of the user's
_MOST_PARTS = 4096
_MOST_BYTES = 2**20


def fingerprint(functions: Sequence[object]) -> str | None:
    """Empty for no functions; None unless they read only a little, and only plain data."""
    digest, stack = hashlib.sha256(), list(functions)
    for _ in range(_MOST_PARTS):
        if not stack:
            return digest.hexdigest() if functions else ""
        value = stack.pop()
        if (parts := _parts(value)) is not None and len(parts) <= _MOST_PARTS:
            stack += parts
            text = f"{type(value).__name__} of {len(parts)}"
        elif (own := _text(value)) is not None:
            text = own
        else:
            break
        digest.update(f"{text}\0".encode(errors="replace"))
    return None


def _text(value: object) -> str | None:
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, np.ufunc):
        return value.__name__
    name = value.__name__ if isinstance(value, types.ModuleType) else None
    return name if name and name.partition(".")[0] in _LIBRARIES else None


def _parts(value: object) -> Sequence[object] | None:
    if type(value) is np.ndarray and value.dtype != object and value.nbytes <= _MOST_BYTES:
        return [value.tobytes(), value.dtype.str, value.shape]
    if type(value) in (list, tuple):
        return value  # type: ignore[return-value]
    if type(value) is dict:
        return [list(value), list(value.values())]
    if type(value) is functools.partial:
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if not isinstance(value, types.FunctionType):
        return None
    cells = [cell.cell_contents for cell in value.__closure__ or () if cell != types.CellType()]
    names = list(_names(value.__code__))
    if {"globals", "eval", "open"} & set(names):
        return None
    read = [value.__globals__.get(name) for name in names]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), cells, read]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _names(inner)
