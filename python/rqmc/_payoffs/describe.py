"""A graph as a formula, for `repr`."""

from .._frozen import brief
from .._graph.node import Node, walk
from .leaves import Window

_SIGNS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**"}
_SIGNS |= {"less": "<", "less_equal": "<=", "equal": "=="}
_LONGEST = 240


def describe(root: Node) -> str:
    texts: dict[Node, str] = {}
    for node in walk([root]):
        text = _text(node, [texts[arg] for arg in node.args])
        texts[node] = text if len(text) <= _LONGEST else f"{text[:110]} ... {text[-110:]}"
    return texts[root]


def _numbers(values: tuple[float, ...]) -> str:
    return f"{values[0]:g}" if len(values) == 1 else brief(values)


def _window(window: Window) -> str:
    return f"spot_between({window.start:g}, {window.end:g}, asset={window.asset!r})"


def _text(node: Node, args: list[str]) -> str:
    if node.op in _SIGNS:
        return f"({args[0]} {_SIGNS[node.op]} {args[1]})"
    if node.op == "constant":
        return _numbers(node.data)
    if node.op == "spot":
        return (
            f"spot({_numbers(node.data[1])}{f', asset={node.data[0]!r}' if node.data[0] else ''})"
        )
    if node.op in ("discount", "short_rate"):
        return f"{node.op}({_numbers(node.data)})"
    if node.op == "statistic":
        return f"{_window(node.data[1])}.{node.data[0]}()"
    if node.op == "exit_discount":
        return f"discount({_window(node.data)} leaves {args[0]} to {args[1]})"
    if node.op == "take":
        return f"{args[0]}[{_numbers(node.data)}]"
    if node.op in ("fold", "scan"):
        return f"{args[0]}.{'running_' * (node.op == 'scan')}{node.data}()"
    if node.op == "weighted_sum":
        return f"{args[0]}.sum({'' if set(node.data) == {1} else brief(node.data)})"
    return f"{node.op}({', '.join(args)})"
