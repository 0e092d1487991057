"""The levels telescope under every treatment, and their variances fall as theory says."""

import numpy as np
import pytest
import rqmc as rq
from rqmc._graph.program import Program
from rqmc._methods.problem import BASE
from rqmc._multilevel.adaptive import Adaptive
from rqmc._multilevel.coupling import Uniform, find_last_steps
from rqmc._multilevel.hierarchy import Hierarchy
from rqmc._points.base import Supply

MARKET = {"spot": 100, "rate": 0.05}
YEAR = {"strike": 100, "expiry": 1}
WATCHED = {"expiry": 1, "monitoring": "continuous"}
W, S = rq.spot_between(0, 1), rq.spot([0.4, 1])
SURFACE = {"times": [0, 1], "spots": [60, 160], "vols": [[0.4, 0.2], [0.5, 0.2]]}
HESTON = {"v0": 0.09, "kappa": 1, "theta": 0.09, "xi": 0.25, "rho": -0.6}

MODELS = {
    "euler": rq.BlackScholes(**MARKET, vol=0.2, scheme="euler"),
    "milstein": rq.BlackScholes(**MARKET, vol=0.2, scheme="milstein"),
    "exact": rq.BlackScholes(**MARKET, vol=0.2),
    "curves": rq.BlackScholes(
        spot=100,
        rate=rq.Curve([0.7, 1], [0.3, 0.1]),
        vol=rq.Curve([0.3, 1], [0.2, 0.5]),
        scheme="milstein",
    ),
    "hyperbolic": rq.HyperbolicLocalVol(**MARKET, nu=0.3, beta=0.3, scheme="milstein"),
    "surface": rq.LocalVol(**MARKET, **SURFACE),
    "heston": rq.Heston(**MARKET, **HESTON),
    "heston_euler": rq.Heston(**MARKET, **HESTON, scheme="log_euler"),
    "sde": rq.SDE(
        **MARKET,
        drift=lambda t, x: 40 * t - 0.2 * x,
        diffusion=lambda t, x: -0.2 * (1 + t / 2) * x,
        scheme="milstein",
    ),
    "pair": rq.BlackScholes(
        spot=[100, 95], rate=0.05, vol=[0.2, 0.3], correlation=-0.4, scheme="milstein"
    ),
}
PRODUCTS = {
    "call": rq.European("call", **YEAR),
    "digital": rq.Digital("call", **YEAR),
    "asset_digital": rq.Digital("put", **YEAR, pays="asset"),
    "asian": rq.Asian("call", **YEAR, fixings="continuous"),
    "digital_asian": rq.DigitalAsian("call", strike=100, fixings=[0.4, 1]),
    "lookback": rq.Lookback("call", strike=None, **WATCHED),
    "barrier": rq.Barrier("call", strike=100, knock="out", lower=85, **WATCHED),
    "corridor": rq.Touch(knock="out", lower=75, upper=130, **WATCHED),
    "hit": rq.Touch(knock="in", upper=115, cash_paid="hit", **WATCHED),
    "barrier_digital": rq.pay((W > 85).all() * (S[1] > 100), at=1),
    "barrier_average": rq.pay((W < 120).all() * rq.maximum(W.mean() - 95, 0), at=1),
    "two_digitals": rq.pay(S[0] > 105, at=0.4) + rq.pay(S[0] * (S[1] < 100) / 50, at=1),
}
SECOND = rq.spot(1, asset=1)
OF_TWO = {
    "basket_digital": rq.pay(S[1] + SECOND > 200, at=1),
    "spread_digital": rq.pay(S[1] > SECOND, at=1),
    "second_lookback": rq.pay(rq.spot_between(0, 1, asset=1).max() - S[1], at=1),
}


def replicate_means(node, level, n, points=None):
    plan = Program([node]).bind()
    native = Supply(points or rq.Sobol()).make(plan.dimension, 1)
    return plan.tally(native, 0, n, range(16 * level, 16 * level + 16))[:, 0, 0] / n


def assert_same_mean(first, second):
    error = np.sqrt((first.var(ddof=1) + second.var(ddof=1)) / len(first))
    assert abs(first.mean() - second.mean()) <= 5 * error + 1e-12
    return error


def assert_telescopes(product, model, refinement):
    hierarchy = Hierarchy(product, model, refinement)
    last_steps = find_last_steps(hierarchy)
    pairs = [Uniform(hierarchy, level, last_steps)(BASE) for level in range(3)]
    for level in (1, 2):
        for n in (2**11, 2**15, 2**19):
            below = replicate_means(pairs[level - 1].fine, level - 1, n)
            error = assert_same_mean(below, replicate_means(pairs[level].coarse, level, n))
            if error < 0.004 * abs(below.mean()):
                break
        assert error < 0.004 * abs(below.mean())


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize(
    ("model", "refinement"),
    [("euler", 2), ("curves", 3), ("hyperbolic", 4), ("surface", 2), ("heston", 3), ("sde", 2)],
)
def test_a_coarse_mean_is_the_fine_mean_of_the_level_below(product, model, refinement):
    assert_telescopes(PRODUCTS[product], MODELS[model], refinement)


@pytest.mark.parametrize("product", OF_TWO)
def test_several_assets_telescope(product):
    assert_telescopes(OF_TWO[product], MODELS["pair"], 3)


@pytest.mark.parametrize(
    "product",
    [PRODUCTS["barrier_average"], rq.pay(W.mean() > 102, at=1), rq.pay(W.max() - W.min(), at=1)],
)
@pytest.mark.parametrize("model", ["exact", "milstein"])
def test_averages_and_ranges_telescope(product, model):
    assert_telescopes(product + PRODUCTS["asian"] / 100, MODELS[model], 2)


@pytest.mark.parametrize("product", ["call", "asian", "lookback", "barrier"])
def test_adaptive_levels_telescope(product):
    hierarchy = Hierarchy(PRODUCTS[product], MODELS["sde"], 2)
    pairs = [
        Adaptive(hierarchy, level, lambda t, x: 6000 / (1 + x * x))(BASE) for level in range(2)
    ]
    below = replicate_means(pairs[0].fine, 0, 2**13, rq.Random())
    assert_same_mean(below, replicate_means(pairs[1].coarse, 1, 2**13, rq.Random()))


@pytest.mark.parametrize("model", ["milstein", "hyperbolic", "heston", "sde"])
@pytest.mark.parametrize("product", ["asset_digital", "digital_asian", "barrier_digital"])
def test_integrating_the_last_step_is_found_and_keeps_the_limit(product, model):
    hierarchy = Hierarchy(PRODUCTS[product], MODELS[model], 2)
    last_steps = find_last_steps(hierarchy)
    assert len(last_steps) == 1
    means = [
        replicate_means(Uniform(hierarchy, 6, steps)(BASE).fine, k, 512)
        for k, steps in enumerate([last_steps, {}])
    ]
    assert_same_mean(*means)


def fitted_beta(product, model, n=256, refinement=2, levels=7, **options):
    options |= {"min_levels": levels, "max_levels": levels, "refinement": refinement}
    return rq.multilevel(product, model, rmse=1e3, n=n, seed=1, **options).beta


@pytest.mark.parametrize(
    ("model", "product", "beta"),
    [
        ("euler", "call", 1),
        ("euler", "lookback", 1),
        ("euler", "digital", 0.5),
        ("euler", "corridor", 0.5),
        ("milstein", "call", 2),
        ("milstein", "asian", 2),
        ("milstein", "lookback", 2),
        ("milstein", "digital", 1.5),
        ("milstein", "asset_digital", 1.5),
        ("milstein", "corridor", 1.5),
        ("milstein", "hit", 1.5),
        ("milstein", "barrier_digital", 1.5),
        ("exact", "asian", 2),
        ("curves", "call", 2),
        ("hyperbolic", "call", 2),
        ("hyperbolic", "digital", 1.5),
        ("surface", "call", 1),
        ("heston_euler", "call", 1),
        ("heston", "smooth", 2),
        ("sde", "lookback", 2),
        ("sde", "digital", 1.5),
        ("pair", "second_lookback", 2),
        ("pair", "basket_digital", 1.5),
        ("pair", "spread_digital", 1.5),
    ],
)
def test_the_variance_falls_at_its_rate(model, product, beta):
    products = PRODUCTS | OF_TWO | {"smooth": rq.pay(rq.log(S[1]) ** 2, at=1)}
    size = {"n": 256, "levels": 7} if model == "sde" else {"n": 1024, "levels": 8}
    if product in ("hit", "barrier_digital"):  # the h^2 part hides the rate up to about 64 steps
        size = {"n": 1024, "levels": 11}
    found = fitted_beta(products[product], MODELS[model], **size)
    assert found == pytest.approx(beta, abs=0.25)


@pytest.mark.parametrize(
    ("model", "product", "rough", "smooth"),
    [("milstein", "barrier", 1.5, 2), ("euler", "barrier", 0.5, 1), ("heston", "call", 1.5, 2)],
)
def test_a_payoff_with_two_parts_falls_between_their_rates(model, product, rough, smooth):
    found = fitted_beta(PRODUCTS[product], MODELS[model], n=2**12, levels=7)
    assert rough - 0.25 < found < smooth + 0.25


@pytest.mark.parametrize(("refinement", "levels"), [(3, 5), (4, 5)])
def test_rates_are_powers_of_the_step_for_any_refinement(refinement, levels):
    found = fitted_beta(PRODUCTS["lookback"], MODELS["milstein"], 256, refinement, levels)
    assert found == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(("model", "beta"), [("euler", 1), ("milstein", 2)])
def test_adaptive_paths_share_one_brownian_motion(model, beta):
    options = {"points": "random", "adaptive": lambda t, x: 30 / x}
    found = fitted_beta(PRODUCTS["call"], MODELS[model], levels=5, **options)
    assert found == pytest.approx(beta, abs=0.25)
