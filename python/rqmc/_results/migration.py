"""What an older stored result lacks of the current format."""

from .._frozen import Frozen
from .._products.contract import OneAsset, SeveralAssets
from .estimate import Estimate

# The version that added a field, the classes that have it, and its value in earlier texts.
_ADDED: tuple[tuple[int, type[Frozen], str, object], ...] = (
    (2, Estimate, "labels", None),
    (2, OneAsset, "asset", 0),
    (2, SeveralAssets, "assets", None),
)


def gained(cls: type[Frozen], version: int) -> dict[str, object]:
    """The fields that a class has gained since that version of the format."""
    return {
        name: value
        for since, base, name, value in _ADDED
        if version < since and issubclass(cls, base)
    }
