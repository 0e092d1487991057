"""Turns a graph into a program of the C++ core."""

import functools
from collections import Counter
from collections.abc import Callable, Sequence

from .. import _checks as check
from .. import _core, _limits
from .._checks import Floats
from .algebra import ELEMENTWISE
from .node import Node, walk

_ROW_BYTES = 256


@functools.lru_cache(maxsize=4)
def noise(construction: str, times: Floats, variances: Floats) -> _core.Noise:
    return _core.Noise(_core.Construction.__members__[construction], times, variances)


def _evolve(program: _core.Program, node: Node, args: list[int]) -> int:
    model, times, with_variance, levels = node.data
    return program.evolve(args[0], model._stepper(times), with_variance, *levels)


def _geometric_mean(program: _core.Program, node: Node, args: list[int]) -> int:
    logs = program.elementwise("log", args)
    return program.elementwise("exp", [program.weighted_sum(logs, node.data)])


_KERNELS: dict[str, Callable[[_core.Program, Node, list[int]], int]] = {
    **dict.fromkeys(ELEMENTWISE, lambda p, node, args: p.elementwise(node.op, args)),
    "constant": lambda p, node, _: p.constant(node.data),
    "coordinates": lambda p, node, _: p.coordinates(node.data[0], node.rows, node.data[1]),
    "construct": lambda p, node, args: p.construct(args[0], noise(*node.data)),
    "rotate": lambda p, node, args: p.rotate(args[0], node.data[0].native, node.data[1]),
    "evolve": _evolve,
    "increment": lambda p, node, args: p.increment(args[0], node.data[0].spline, node.data[1]),
    "partial_moment": lambda p, node, args: p.partial_moment(
        args[0], node.data[0].spline, node.data[1]
    ),
    "crossing": lambda p, node, args: p.crossing(args[0], args[1], args[2], node.data),
    "matrix_product": lambda p, node, args: p.matrix_product(args[0], node.data),
    "take": lambda p, node, args: p.take(args[0], node.data),
    "concatenate": lambda p, _, args: p.concatenate(args),
    "fold": lambda p, node, args: p.fold(node.data, args[0]),
    "scan": lambda p, node, args: p.scan(node.data, args[0]),
    "weighted_sum": lambda p, node, args: p.weighted_sum(args[0], node.data),
    "geometric_mean": _geometric_mean,
}


def emit(outputs: Sequence[Node], given: Sequence[Node]) -> tuple[_core.Program, list[Node]]:
    """The program, and those of `given` that it reads from arrays, in its order."""
    leaves = set(given)
    order = walk(outputs, leaves)
    uses = Counter([*outputs, *(arg for node in order if node not in leaves for arg in node.args)])
    # An exponential that is only summed is never stored.
    fused = {
        node.args[0]
        for node in order
        if node.op == "weighted_sum" and node.args[0].op == "exp" and uses[node.args[0]] == 1
    }
    program = _core.Program()
    values: dict[Node, int] = {}
    for node in order:
        if node in leaves:
            values[node] = program.input(node.rows)
        elif node in fused:
            values[node] = values[node.args[0]]
        elif node.args and node.args[0] in fused:
            values[node] = program.weighted_exp_sum(values[node.args[0]], node.data)
        else:
            values[node] = _KERNELS[node.op](program, node, [values[arg] for arg in node.args])
    program.finish([values[output] for output in outputs])
    size = program.workspace_rows() * _ROW_BYTES
    rule = f"at most {_limits.WORKSPACE_BYTES >> 20} MiB; use fewer steps, assets or products"
    check.require(size <= _limits.WORKSPACE_BYTES, "a thread's workspace", rule, size >> 20)
    return program, [node for node in order if node in leaves]
