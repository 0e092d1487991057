"""Interval arithmetic never excludes a value that a path takes."""

import numpy as np
import pytest
from rqmc._graph import algebra, sources
from rqmc._graph.bounds import Bounds
from rqmc._graph.plan import Plan

UNARY = ["exp", "log", "sqrt", "arctan"]
BINARY = ["add", "subtract", "multiply", "divide", "power", "maximum", "minimum"]


def grow(rng, pool):
    a, b, c = (pool[k] for k in rng.integers(len(pool), size=3))
    fold = rng.choice(list(algebra.FOLDS))
    series = algebra.repeat(a, 3)
    return [
        lambda: algebra.apply(rng.choice(UNARY), a),
        lambda: algebra.apply(rng.choice(BINARY), a, b),
        lambda: algebra.apply(rng.choice(BINARY), a, b),
        lambda: algebra.apply(rng.choice(sorted(algebra.COMPARISONS)), a, b),
        lambda: algebra.where(algebra.less(a, b), c, a),
        lambda: algebra.fold(fold, series),
        lambda: algebra.scan(fold, series),
        lambda: algebra.weighted_sum(series, [2.0, -1.0, 0.0]),
    ][rng.integers(8)]()


@pytest.mark.parametrize("seed", range(40))
def test_random_graphs_stay_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    x = sources.placeholder("x", 3)
    pool = [x, algebra.minimum(algebra.maximum(x, [-1, 0, 0.5]), [1, 2, 0.5])]
    pool += map(algebra.constant, [0, -2, 0.5])
    feed = {x: np.round(rng.normal(size=(200, 3)), 1)}
    bounds = Bounds()
    while len(pool) < 40:
        with np.errstate(all="ignore"):
            node = grow(rng, pool)
        (values,) = Plan([node]).evaluate(200, feed=feed)
        if np.all(abs(values) < 100):
            low, high = bounds(node)
            assert np.all((low - 1e-9 <= values) & (values <= high + 1e-9))
            pool.append(node)
