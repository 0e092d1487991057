"""`rq.simulate`."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _limits
from .._checks import Array
from .._graph import sources
from .._graph.plan import Plan
from .._methods.method import Method, check_method
from .._methods.valuers import base_of, given_matrix
from .._models.base import Model, check_model
from .._observables.paths import Draws, Paths
from .._observables.timeline import grid_through


def simulate(
    model: Model,
    times: ArrayLike,
    *,
    n: int,
    method: Method | str = "auto",
    seed: int | None = None,
    replicate: int = 0,
    threads: int | None = None,
) -> Array:
    """The spots of `n` paths, with column j at `times[j]`: shape (n, len(times)[, assets]).

    They are the paths of one replicate of `price` with the same dates, method and seed. Only the
    method's points and construction apply; "auto" is Owen-scrambled Sobol points on the bridge.
    """
    model = check_model(model)
    dates = _dates.listed_times("times", times)
    n = check.integer("n", n, 0, _limits.POINTS)
    replicate = check.integer("replicate", replicate, 0, 2**32 - 1)
    chosen = check_method(method) or Method()
    reason = "for simulate, which has no payoff and gives unweighted paths"
    chosen._refuse(reason, "smoothing", "antithetic", "control", "importance")
    base = base_of(chosen)
    is_free = not isinstance(chosen.construction, str) or chosen.construction == base
    rule = "'incremental', 'bridge', 'pca' or a matrix for simulate: the others need a payoff"
    check.require(is_free, "construction", rule, chosen.construction)
    assets = range(len(model._spots))
    out = check.new_array(n, len(dates), len(assets))

    grid = grid_through(set(dates), model)
    dimension = (len(grid) - 1) * len(model._factor_variances)
    points = chosen._point_set._for_paths(dimension, chosen._seed(seed))
    chosen._point_set._check_count(n)
    normals = sources.coordinates(0, dimension, normal=True)
    if (matrix := given_matrix(chosen, dimension)) is not None:
        normals = sources.rotate(normals, sources.Rotation(matrix, is_matrix=True))
    noise = sources.construct(normals, base, grid, model._factor_variances)
    paths = Paths.simulate(model, grid, noise, Draws(dimension), variance=False)
    plan = Plan([paths.spot(asset, paths.rows(dates)) for asset in assets])
    columns = [out[:, :, asset] for asset in assets]
    plan.evaluate(n, points, replicate=replicate, threads=check.threads(threads), out=columns)
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(out.sum())
    check.require(is_finite, "model", "one whose paths stay finite to these times", model)
    return out if model._has_asset_axis else out[:, :, 0]
