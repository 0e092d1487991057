"""A payoff that Python code computes from whole paths."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _names
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.inputs import Callback
from .._graph.node import Node
from .._names import Name, Names
from . import leaves
from .product import Assets, Product


class PathPayoff(Product):
    """Pays `function(paths)` at `payment`, which defaults to the last of `times`.

    `paths` has shape (m, dates), or (m, dates, assets), with column j at `times[j]`; the core
    writes straight into it. The result has shape (m,). The library cannot look inside, so it
    cannot smooth such a payoff. The assets are in the model's order. With `asset`, a name or an
    index, the paths are (m, dates) of that one; with `assets`, a list, they are in its order.
    """

    function: Callable[[Array], ArrayLike]
    times: Floats
    payment: float
    asset: Name | None = None
    assets: Names | None = None

    def __init__(
        self,
        function: Callable[[Array], ArrayLike],
        *,
        times: ArrayLike,
        payment: float | None = None,
        asset: Name | None = None,
        assets: Iterable[Name] | None = None,
    ) -> None:
        _dates.not_a_count("times", times)
        self._set(
            function=check.function("function", function), times=_dates.listed_times("times", times)
        )
        self._set(payment=_dates.not_before("payment", payment, max(self.times), "the last time"))
        check.require(asset is None or assets is None, "asset", "left out beside assets", asset)
        self._set(asset=check.optional(_names.asset, "asset", asset))
        self._set(assets=check.optional(_names.assets, "assets", assets))

    def _flows(self, assets: Assets) -> list[Node]:
        read = self._indices(assets)
        width = len(read) if self.asset is None and (assets.has_axis or self.assets) else None
        paths = algebra.concatenate(leaves.Spot(k, self.times)() for k in read)
        call = functools.partial(self._call, width, check.subject.get())
        return [algebra.multiply(Callback(call, 1)(paths), leaves.Discount((self.payment,))())]

    def _indices(self, assets: Assets) -> list[int]:
        if self.asset is None:
            return assets.indices("assets", self.assets)
        return [assets.index(self.asset)]

    def _times(self) -> Floats:
        return self.times

    def _call(self, assets: int | None, subject: str, paths: Array) -> Array:
        count = len(paths)
        result = self.function(paths.reshape(count, -1, assets, order="F") if assets else paths)
        with check.about(subject):
            return user_values("the payoff function", result, count, ndims=(1,))


def user_values(name: str, result: Any, count: int, ndims: tuple[int, ...]) -> Array:
    """What a user's function returned for `count` points, as a finite (count, columns) array."""
    is_masked = hasattr(result, "mask") and np.ma.is_masked(result)
    values = (
        np.where(np.ma.getmaskarray(result), np.nan, result) if is_masked else np.asarray(result)
    )
    name = f"the result of {name}"
    if values.dtype.kind not in "biuf":
        raise check.bad_type(
            name, "an array of real numbers", result if values.ndim == 0 else values.dtype
        )
    shapes = " or ".join(f"({count},)" if ndim == 1 else f"({count}, k)" for ndim in ndims)
    fits = values.ndim in ndims and len(values) == count and values.size > 0
    check.require(fits, name, f"of shape {shapes}, a line for each point", values.shape)
    finite = np.isfinite(values)
    if not finite.all():
        raise check.bad_value(name, "finite, never NaN or infinite", values[~finite][0])
    return np.require(values.reshape(count, -1), np.float64, "A")
