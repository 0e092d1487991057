"""`rq.effective_dimension`: the appendix of He and Wang, by Sobol's and Jansen's estimators."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _limits
from .._checks import Array
from .._methods.method import PLAIN, Method, check_method, refuse, seed_for, supply_of
from .._methods.probe import Probe
from .._models.base import Model, check_model
from .._payoffs.path_payoff import user_values
from .._payoffs.product import Product, check_product
from .._results.studies import EffectiveDimension
from .compiled import Trades, make_integrand

_LARGEST = 4096  # the cost is n d^2
_CHUNK_NUMBERS = 2**18


def effective_dimension(
    product: Product | Callable[[Array], ArrayLike],
    model: Model | int,
    *,
    method: Method | str = "auto",
    n: int,
    seed: int | None = None,
    threads: int | None = None,
) -> EffectiveDimension:
    """How the variance of a method's integrand is spread over the coordinates of its points.

    It also takes a function on the unit cube and its dimension, as `integrate` does. It costs
    2 n (d + 1) evaluations. A coordinate that smoothing integrates out is not counted.
    """
    n = check.integer("n", n, 2, _limits.POINTS)
    chosen, team = check_method(method), check.threads(threads)
    seed = seed_for(chosen or PLAIN, seed)
    if callable(product):
        d = check.integer("d", model, 1, _LARGEST)
        if chosen is not None:
            reason = "for a function, which is analysed as it is"
            refuse(chosen, reason, "smoothing", "antithetic", "control", "importance")
            is_named = isinstance(chosen.construction, str)
            check.require(is_named, "construction", f"a name {reason}", chosen.construction)
        return _analyse(
            lambda u: user_values("f", product(u.copy()), len(u), (1,))[:, 0],
            d,
            n,
            seed,
            normal=False,
        )
    trades = Trades((check_product(product),))
    integrand = make_integrand(trades, check_model(model), chosen, seed, team, np.inf)
    probe = Probe(integrand.finish(integrand.controlled), team)
    check.require(
        probe.dimension <= _LARGEST, "the dimension", f"at most {_LARGEST}", probe.dimension
    )
    return _analyse(lambda z: probe(z)[:, 0], probe.dimension, n, seed, normal=True)


def _analyse(
    f: Callable[[Array], Array], d: int, n: int, seed: int, *, normal: bool
) -> EffectiveDimension:
    points = supply_of(PLAIN).make(2 * d, seed)
    chunk = max(32, _CHUNK_NUMBERS // d)
    moments, sums, centre = np.zeros(2), np.zeros((3, d)), None
    for start in range(0, n, chunk):
        pairs = np.empty((min(chunk, n - start), 2 * d))
        points.fill(len(pairs), start, 0, normal, pairs, 1)
        x, y = np.asfortranarray(pairs[:, ::2]), np.asfortranarray(pairs[:, 1::2])
        at_x, at_y = f(x), f(y)
        centre = at_x.mean() if centre is None else centre
        moments += [np.sum((np.concatenate([at_x, at_y]) - centre) ** power) for power in (1, 2)]
        growing = y.copy(order="F")
        for j in range(d):
            growing[:, j] = x[:, j]
            x[:, j] = y[:, j]
            change = f(x) - at_x
            x[:, j] = growing[:, j]
            rest = f(growing) - at_x
            sums[:, j] += np.array([rest @ rest / 2, change @ change / 2, (at_y - centre) @ change])
    variance = moments[1] / (2 * n) - (moments[0] / (2 * n)) ** 2
    check.require(
        np.isfinite(variance) and sums[1].any(),
        "the integrand's variance",
        "positive and finite",
        variance,
    )
    unexplained, total, first_order = sums / (n * variance)
    ratios = np.clip(1 - unexplained, 0, 1)
    return EffectiveDimension(
        truncation_ratios=ratios,
        additivity=float(np.clip(first_order.sum(), 0, 1)),
        truncation_dimension=int(np.argmax(ratios >= 0.99)) + 1,
        mean_dimension=max(1.0, float(total.sum())),
        seed=seed,
    )
