"""Refuses a problem that is past a limit, from its dates alone and before any graph is built."""

from collections.abc import Sequence

from .. import _checks as check
from .. import _limits
from .._models.base import Model
from .._observables.timeline import grid_through
from .._payoffs.product import Portfolio, Product
from .method import Method

_STATE_BYTES = 256  # of one asset at one time, for a block of paths


def check_size(products: Sequence[Product], model: Model, method: Method | None = None) -> int:
    """Gives a lower bound on the dimension: the real grid, which is checked too, may be finer."""
    dates = set(Portfolio(tuple((1.0, product) for product in products))._times())
    steps = len(grid_through(dates, model)) - 1
    dimension = steps * len(model._factor_variances)
    if model._is_constant():
        return 0
    size = steps * len(model._spots) * _STATE_BYTES
    rule = f"at most {_limits.WORKSPACE_BYTES >> 20} MiB; use fewer steps or assets"
    check.require(size <= _limits.WORKSPACE_BYTES, "a thread's workspace", rule, size >> 20)
    if method is not None:
        _check_method(method, steps, dimension)
    return dimension


def _check_method(method: Method, steps: int, dimension: int) -> None:
    points = method._point_set
    if points.d is not None and points.d < dimension - 1:  # smoothing may save one coordinate
        points._for_paths(dimension, 0)
    if method.construction == "pca":
        name = "the steps of a PCA construction"
        check.require(steps <= _limits.PCA_STEPS, name, f"at most {_limits.PCA_STEPS}", steps)
    if method.control == "geometric":
        most = _limits.CONTROL_DIMENSIONS
        rule = f"at most {most} for control='geometric', whose set-up is quadratic"
        check.require(dimension <= most, "the dimension", rule, dimension)
