"""What an older stored result lacks of the current format."""

from .._frozen import Frozen

# The version that added a field, the base of the classes that have it, and its earlier value.
_ADDED: tuple[tuple[int, str, str, object], ...] = (
    (2, "Estimate", "labels", None),
    (2, "Result", "checkpoint", None),
    (2, "SeveralAssets", "is_series", False),
    (2, "SeveralAssets", "assets", None),
    (2, "OneAsset", "asset", 0),
    (2, "Autocallable", "knock_in_monitoring", None),
    (2, "Autocallable", "strike", 1.0),
    (2, "Autocallable", "payments", None),
)


def gained(cls: type[Frozen], version: int) -> dict[str, object]:
    """The fields that a class has gained since that version of the format."""
    bases = {base.__name__ for base in cls.__mro__}
    return {name: value for since, base, name, value in _ADDED if version < since and base in bases}
