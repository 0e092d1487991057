"""Refuses a problem that is past a limit, from its dates alone and before any graph is built."""

from collections.abc import Sequence

from .. import _checks as check
from .. import _limits
from .._dates import require_times
from .._graph.guards import Guards
from .._models.base import Model, dynamics_of, roster_of
from .._observables.timeline import grid_through
from .._payoffs.product import Assets, Product, assets_of, dates_of
from .method import Method, supply_of

_STATE_BYTES = 256  # of one asset at one time, for a block of paths
_QUICK_TO_BUILD = 2048  # dates times assets


def check_size(products: Sequence[Product], model: Model, method: Method | None = None) -> None:
    """The real grid, which is checked too, may be finer."""
    dates, roster = dates_of(products), roster_of(model)
    require_times("a product's dates", dates)
    if len(dates) * roster.number < _QUICK_TO_BUILD:
        return
    dynamics = dynamics_of(model, sorted(assets_of(products, Assets(roster))))
    steps = len(grid_through(dates, dynamics, model.max_step, Guards())) - 1
    if dynamics.is_constant(Guards()):
        return
    size = steps * len(dynamics.assets) * _STATE_BYTES
    rule = f"at most {_limits.WORKSPACE_BYTES >> 20} MiB; use fewer steps or assets"
    check.require(size <= _limits.WORKSPACE_BYTES, "a thread's workspace", rule, size >> 20)
    if method is not None:
        _check_method(method, steps, steps * len(dynamics.shares))


def _check_method(method: Method, steps: int, dimension: int) -> None:
    supply = supply_of(method)
    if supply.points.d is not None and supply.points.d < dimension - 1:  # smoothing may save one
        supply.recipe(dimension)
    if method.construction == "pca":
        name = "the steps of a PCA construction"
        check.require(steps <= _limits.PCA_STEPS, name, f"at most {_limits.PCA_STEPS}", steps)
    if method.control == "geometric":
        check_control_size(dimension)


def check_control_size(dimension: int) -> None:
    most = _limits.CONTROL_DIMENSIONS
    rule = f"at most {most} for control='geometric', whose set-up is quadratic"
    check.require(dimension <= most, "the dimension", rule, dimension)
