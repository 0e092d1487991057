"""`rq.to_json` and `rq.from_json`."""

from typing import Any

from .. import _labels
from . import storage
from .result import Result


def to_json(thing: object) -> str:
    """Strict JSON that `from_json` reads back exactly, in this and every later version.

    It takes a product, a model, a curve, a method, a point set, a result or a book of results, and
    lists and dicts of these. What holds Python code is refused.
    """
    if isinstance(thing, Result):
        return storage.dumps(thing)
    return storage.dumps_any(thing.to_dict() if _labels.is_pandas(thing, "Series") else thing)  # type: ignore[attr-defined]


def from_json(text: str | bytes) -> Any:
    """What `to_json` wrote, checked as its constructor checks it. It runs no code from the text."""
    return storage.loads(text, Result, any_format=True)
