"""`rq.simulate`."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _limits
from .._checks import Array
from .._graph.guards import Guards
from .._graph.inputs import coordinates
from .._graph.program import Program
from .._graph.simulation import construction, rotate
from .._methods.method import PLAIN, Method, check_method, refuse, seed_for, supply_of
from .._methods.valuers import base_of, given_matrix
from .._models.base import Model, check_model, dynamics_of, roster_of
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

    They are the paths of one replicate of `price` with the same dates, method and seed, for a
    payoff that reads every asset. Only the method's points and construction apply; "auto" is
    Owen-scrambled Sobol points on the bridge.
    """
    model = check_model(model)
    dates = _dates.listed_times("times", times)
    _dates.require_times("times", dates)
    n = check.integer("n", n, 0, _limits.POINTS)
    replicate = check.integer("replicate", replicate, 0, 2**32 - 1)
    chosen = check_method(method) or PLAIN
    reason = "for simulate, which has no payoff and gives unweighted paths"
    refuse(chosen, reason, "smoothing", "antithetic", "control", "importance")
    base = base_of(chosen)
    is_free = not isinstance(chosen.construction, str) or chosen.construction == base
    rule = "'incremental', 'bridge', 'pca' or a matrix for simulate: the others need a payoff"
    check.require(is_free, "construction", rule, chosen.construction)
    dynamics, guards = dynamics_of(model), Guards()
    assets = range(len(dynamics.assets))
    out = check.new_array(n, len(dates), len(assets))
    grid = grid_through(set(dates), dynamics, model.max_step, guards)
    dimension = (len(grid) - 1) * len(dynamics.shares)
    points = supply_of(chosen).make(dimension, seed_for(chosen, seed))
    supply_of(chosen).check_count(n)
    normals = coordinates(0, dimension, normal=True)
    if (matrix := given_matrix(chosen, dimension)) is not None:
        normals = rotate(normals, matrix, is_matrix=True)
    noise = construction(base, grid, dynamics.shares)(normals)
    paths = Paths.simulate(dynamics, guards, grid, noise, Draws(dimension), variance=False)
    routine = Program([paths.spot(asset, paths.rows(dates)) for asset in assets]).bind()
    columns = [out[:, :, asset] for asset in assets]
    routine.evaluate(n, points, replicate=replicate, threads=check.threads(threads), out=columns)
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(out.sum())
    check.require(is_finite, "model", "one whose paths stay finite to these times", model)
    return out if roster_of(model).has_axis else out[:, :, 0]
