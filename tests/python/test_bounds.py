"""Interval arithmetic never excludes a value that a path takes."""

import numpy as np
import pytest
from rqmc._graph import algebra
from rqmc._graph.arithmetic import NAMED
from rqmc._graph.bounds import Bounds
from rqmc._graph.inputs import Parameter, Placeholder
from rqmc._graph.node import packed
from rqmc._graph.program import Program
from rqmc._graph.series import KINDS

UNARY = ["exp", "log", "sqrt", "arctan"]
BINARY = ["add", "subtract", "multiply", "divide", "power", "maximum", "minimum"]


def grow(rng, pool):
    a, b, c = (pool[k] for k in rng.integers(len(pool), size=3))
    fold = str(rng.choice(KINDS))
    series = algebra.repeat(a, 3)
    return [
        lambda: NAMED[rng.choice(UNARY)](a),
        lambda: NAMED[rng.choice(BINARY)](a, b),
        lambda: NAMED[rng.choice(BINARY)](a, b),
        lambda: NAMED[rng.choice(["equal", "less", "less_equal"])](a, b),
        lambda: algebra.where(algebra.less(a, b), c, a),
        lambda: algebra.fold(fold, series),
        lambda: algebra.scan(fold, series),
        lambda: algebra.weighted_sum(series, [2.0, -1.0, 0.0]),
    ][rng.integers(8)]()


@pytest.mark.parametrize("seed", range(40))
def test_random_graphs_stay_within_their_bounds(seed):
    """On the market that they were made for, and on another."""
    rng = np.random.default_rng(seed)
    x = Placeholder("x", 3)()
    pool = [x, algebra.minimum(algebra.maximum(x, [-1, 0, 0.5]), [1, 2, 0.5])]
    pool += [*map(algebra.constant, [0, -2, 0.5]), Parameter("p", 0, packed(1.5))()]
    feed = [np.round(rng.normal(size=(200, 3)), 1)]
    bounds, finite_ends = Bounds(), 0
    while len(pool) < 40:
        node = grow(rng, pool)
        program = Program([node, *bounds(node)], [x])
        markets = [program.bind(own).evaluate(200, feed=feed) for own in ({}, {"p": (-0.5,)})]
        if all(np.all(abs(values) < 100) for values, _, _ in markets):
            for values, low, high in markets:
                assert not np.any((values < low - 1e-9) | (values > high + 1e-9))
                finite_ends += np.isfinite(low).all() and np.isfinite(high).all()
            pool.append(node)
    assert finite_ends > 10
