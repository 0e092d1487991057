"""A graph as a formula, for `repr`."""

from .._graph.node import Node, walk

_LONGEST = 240


def describe(root: Node) -> str:
    texts: dict[Node, str] = {}
    for node in walk([root]):
        text = node.op.describe(*(texts[arg] for arg in node.args))
        texts[node] = text if len(text) <= _LONGEST else f"{text[:110]} ... {text[-110:]}"
    return texts[root]
