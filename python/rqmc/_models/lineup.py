"""Puts a model's arguments for each asset into one order."""

from collections.abc import Mapping
from typing import cast

from .. import _checks as check
from .. import _labels, _names
from .._labels import Labelled
from .._names import Names


def line_up(given: Mapping[str, Labelled]) -> tuple[Names | None, dict[str, list[int]]]:
    """The assets' names, and for each argument that is read by label, each asset's place in it.

    The first labelled argument sets the order, which lists follow.
    """
    labelled = {name: own.labels for name, own in given.items() if own.labels}
    if not labelled:
        return None, {}
    source, names = next(iter(labelled.items()))
    listed = [name for name, own in given.items() if not own.labels and _is_vector(own)]
    if _labels.is_shuffle(names):  # a default index is then a set of labels too
        defaults = [name for name in listed if given[name].is_series]
        labelled |= {name: tuple(range(len(given[name].values))) for name in defaults}
        if "spot" in listed:
            if given[source].is_series and not given["spot"].is_series and _labels.of_index(names):
                _names.warn_of_shuffle(source, names)
            source, names = "spot", tuple(range(len(names)))
    elif source != "spot" and "spot" not in listed and given["correlation"].values is None:
        hint = _names.hint_for_times(source)
        rule = f"labelled by name when spot is one number, as integers may be times{hint}"
        check.require(any(type(label) is not int for label in names), source, rule, list(names))
    orders = {name: _labels.order_of(name, own, names, source) for name, own in labelled.items()}
    if source != "spot" and listed and len(set(labelled.values())) > 1:
        rule = f"labelled too, as {' and '.join(labelled)} list the assets in different orders"
        raise check.bad_value(listed[0], rule, given[listed[0]].values)
    return cast(Names | None, _labels.of_index(names)), orders


def _is_vector(given: Labelled) -> bool:
    return hasattr(given.values, "__iter__") and not check.is_number(given.values)
