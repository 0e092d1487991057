"""All that a product may know of the model, and where its names turn into indices."""

from .. import _checks as check
from .. import _labels, _names
from .._graph import algebra
from .._graph.node import Node
from .._models.base import Roster
from .._names import Name, Names
from .leaves import Leaf


class Assets:
    def __init__(self, roster: Roster) -> None:
        self.number, self.has_axis, self.names, self._is_indexed = roster
        self._places = {name: k for k, name in enumerate(self.names or ())}
        self._resolved: dict[Node, Node] = {}

    def index(self, asset: Name) -> int:
        """Of an `asset` argument. An integer is an index if there are that many assets."""
        if self.names and isinstance(asset, int) and asset < self.number:
            if self._places.get(asset, asset) != asset:
                check.warn(
                    f"asset={asset} is an index, so it reads the asset labelled "
                    f"{self.names[asset]!r}, not the one labelled {asset}. Label the assets by "
                    "strings, or reset the index"
                )
            return asset
        return self._place("asset", asset)

    def indices(self, name: str, labels: Names | None, *, is_series: bool = False) -> list[int]:
        """Of the assets that the argument `name` lists, or all. A label comes before an index."""
        if labels is None:
            if not (is_series and self.names and _labels.is_shuffle(self.names)):
                return list(range(self.number))
            labels = tuple(range(self.number))  # a default index beside a shuffled one
        count = len(labels)
        if is_series and not self.names and count == self.number and not _labels.is_shuffle(labels):
            check.warn(
                f"{name} is labelled {check.short(list(labels))}, but the model's assets have no "
                "names, so it is read by position. Name them, with spot as a dict or a Series, or "
                f"give {name} as a list"
            )
            return list(range(count))
        if is_series and not (self.names or self._is_indexed) and _labels.is_shuffle(labels):
            _names.warn_of_shuffle(name, labels)
        found = [self._place(name, label) for label in labels]
        check.require(len(set(found)) == count, name, "for different assets", list(labels))
        return found

    def resolved(self, flow: Node) -> Node:
        """The flow with an index in each leaf."""
        return algebra.rewrite([flow], self._indexed, self._resolved)[0]

    def _indexed(self, node: Node) -> Node:
        leaf = node.op
        if not isinstance(leaf, Leaf) or leaf.asset is None:
            return node
        index = self.index(leaf.asset)
        return node if index == leaf.asset else leaf.on_asset(index)(*node.args)

    def _place(self, name: str, label: Name) -> int:
        if label in self._places:
            return self._places[label]
        has_integers = any(isinstance(own, int) for own in self._places)
        if isinstance(label, int) and not has_integers:
            rule = f"below the model's number of assets, {self.number}"
            rule = rule if name == "asset" else f"for indices {rule}"
            check.require(0 <= label < self.number, name, rule, label)
            return label
        raise check.bad_value(name, self._naming_rule(name, label), label)

    def _naming_rule(self, name: str, label: Name) -> str:
        if self.names:
            among = "among" if name in ("asset", "assets") else "labelled with"
            return f"{among} the model's names, {check.short(self.names)}"
        how = f"rq.BlackScholes(spot={{{label!r}: ...}}, ...)"
        return f"by index, as the model's assets have no names; {how} names them"
