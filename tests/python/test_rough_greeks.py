"""Greeks where a naive difference is wrong: near a level, on still steps, on rounding noise."""

import math

import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from scipy.stats import norm

MARKET = {"spot": 100, "rate": 0.05}
MODEL = rq.BlackScholes(**MARKET, vol=0.2)
WATCHED = {"expiry": 1, "monitoring": "continuous"}
BOTH = {"greeks": ["delta", "gamma"], "seed": 1}


def differences(product, model=MODEL, name="spot", h=1e-2):
    """The first and second derivative of the closed form."""
    middle = getattr(model, name)
    down, at, up = (
        rq.analytic(product, model.replace(**{name: middle + k * h})) for k in (-1, 0, 1)
    )
    return (up - down) / (2 * h), (up - 2 * at + down) / h**2


W, CALL = rq.spot_between(0, 1), rq.maximum(rq.spot(1) - 100, 0)
NEAR = rq.Barrier("call", strike=100, knock="out", lower=99.5, **WATCHED)
SAME_NEARBY = {
    "a strike above today's fixing": (
        rq.Lookback("call", strike=100.3, expiry=1, monitoring=[0, 1]),
        rq.European("call", strike=100.3, expiry=1),
    ),
    "a continuous lookback": (rq.Lookback("call", strike=100.3, **WATCHED),) * 2,
    "a ratio": (rq.pay(CALL * (W.min() / 100 > 0.995), at=1), NEAR),
    "a logarithm": (rq.pay(CALL * (rq.log(W.min()) - math.log(99.5) > 0), at=1), NEAR),
}


@pytest.mark.parametrize(("product", "twin"), SAME_NEARBY.values(), ids=SAME_NEARBY)
def test_a_bump_does_not_cross_a_level_that_is_watched_today(product, twin):
    found = rq.price(product, MODEL, n=2**18, **BOTH).greeks
    delta, gamma = differences(twin)
    assert_near(found["delta"], delta, 1e-6, precision=0.05)
    assert_near(found["gamma"], gamma, 1e-6, precision=0.35)  # a straddled level gives 0.7


@pytest.mark.parametrize(
    "clear", [W.min() / 100 > 0.995, W.min() - 99.5 > 0, 2 * (1 + W.min()) > 201, -W.min() < -99.5]
)
def test_a_level_may_be_written_in_any_units(clear):
    result = rq.price(rq.pay(CALL * clear, at=1), MODEL, seed=1)
    assert_near(result, rq.analytic(NEAR, MODEL), precision=0.1)


def test_an_observation_today_that_is_missed_changes_no_greek():
    terms = {"initial": 100.5, "call_level": 1, "coupon": 0.0, "knock_in": 0.7, "notional": 100}
    today, later = (
        rq.price(rq.Autocallable(observations=dates, **terms), MODEL, **BOTH).greeks
        for dates in ([0, 0.5, 1], [0.5, 1])
    )
    for name in today:
        assert_agree(today[name], later[name])
    assert today["gamma"].stderr < 0.01


def test_a_barrier_that_the_spot_is_on_has_knocked():
    out, knocked_in = (
        rq.price(rq.Barrier("call", strike=100, knock=knock, lower=100, **WATCHED), MODEL, **BOTH)
        for knock in ("out", "in")
    )
    assert [greek.value for greek in out.greeks.values()] == [0, 0]
    assert_near(knocked_in.greeks["delta"], 0.6368307, precision=1e-2)
    assert_near(knocked_in.greeks["gamma"], 0.01876202, precision=5e-3)


@pytest.mark.parametrize("touched", [W.min() < 100, W.min() <= 100, ~(W.min() / 100 >= 1)])
def test_a_strict_inequality_has_knocked_too(touched):
    found = rq.price(rq.pay(CALL * touched, at=1), MODEL, **BOTH).greeks
    assert_near(found["delta"], 0.6368307, precision=1e-2)


@pytest.mark.parametrize(
    "model",
    [
        rq.BlackScholes(**MARKET, vol=rq.Curve([0.5, 1], [0.2, 0])),
        rq.Heston(**MARKET, v0=0.04, kappa=0.5, theta=0.04, xi=1, rho=-0.9, max_step=1 / 16),
    ],
    ids=["curve", "heston"],
)
def test_survival_over_steps_without_variance(model):
    product = rq.Barrier(
        "call", strike=95, expiry=1, knock="out", upper=113, monitoring=rq.grid(1, 4)
    )
    steered, plain = (
        rq.price(product, model, method=method, n=2**14, greeks="delta", seed=1).greeks["delta"]
        for method in (rq.Method(smoothing="survival"), rq.Method())
    )
    assert_agree(steered, plain)
    assert steered.stderr < 0.01


@pytest.mark.parametrize("control", ["spot", "geometric"])
def test_a_control_that_was_integrated_exactly_is_not_fitted(control):
    product = rq.Barrier("put", strike=100, knock="out", upper=115, **WATCHED)
    model = rq.BlackScholes(**MARKET, vol=0.2, max_step=0.25)
    method = rq.Method(smoothing="preintegration", control=control)
    found = rq.price(product, model, method=method, greeks=["delta", "rho"], seed=1).greeks
    assert_near(found["delta"], differences(product)[0], 1e-6, precision=0.01)
    assert_near(found["rho"], differences(product, name="rate", h=1e-4)[0], 1e-4, precision=0.5)


PUT = rq.European("put", strike=95, expiry=0.5)


def test_gamma_under_a_law_with_two_humps():
    model = rq.Merton(**MARKET, vol=0.05, jump_rate=0.2, jump_mean=-0.4, jump_vol=0.02)
    gamma = rq.price(PUT, model, greeks="gamma", seed=1).greeks["gamma"]
    assert_near(gamma, differences(PUT, model, h=0.05)[1], precision=1e-3)


@pytest.mark.parametrize("name", ["alpha", "beta"])
def test_a_parameter_near_the_edge_of_its_law(name):
    model = rq.NIG(**MARKET, alpha=5.5, beta=-4, delta=0.25)
    found = rq.price(PUT, model, greeks=f"model.{name}", seed=1).greeks[f"model.{name}"]
    assert_near(found, differences(PUT, model, name, 1e-3)[0], precision=1e-2)


def test_an_asset_that_a_product_does_not_read_has_no_vega():
    model = rq.BlackScholes(spot=[100, 90], vol=[0.2, 0.3], rate=0.05, correlation=0.5)
    book = [rq.pay(rq.maximum(rq.spot(1, asset=k) - 100, 0), at=1) for k in range(2)]
    first, second = (own.greeks["vega"] for own in rq.price(book, model, greeks="vega", seed=1))
    assert_near(first, [37.524035, 0], 1e-6, precision=1)
    assert second.value[0] == second.interval[1][0] == 0


SMOOTHINGS = [None, "vpo", "preintegration"]


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_on_a_kink_greeks_are_the_mean_of_its_sides(smoothing):
    """Below the strike it is a call. Above, it is spot - strike and a call struck at the spot,
    which is linear in the spot."""
    product = rq.Lookback("call", strike=100, expiry=1, monitoring=[0, 1])
    found = rq.price(product, MODEL, method=rq.Method(smoothing=smoothing), **BOTH).greeks
    above = math.exp(-0.05) + 10.4505836 / 100
    assert_near(found["delta"], (0.6368307 + above) / 2, precision=1e-3)
    assert_near(found["gamma"], 0.01876202 / 2, precision=1e-3)


def test_a_spot_with_a_jump_to_either_side_is_refused():
    book = [
        rq.Barrier("call", strike=90, knock="out", **{side: 100}, **WATCHED)
        for side in ("lower", "upper")
    ]
    with pytest.raises(ValueError, match=r"greeks .* spot = 100, .* on each side"):
        rq.price(book, MODEL, **BOTH)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_a_kink_inside_a_condition(smoothing):
    early, late = 1.1 * rq.spot(0.5), rq.spot(1)
    options = {"greeks": ["delta", "vega"], "seed": 1}
    kinked = rq.pay(late * (rq.maximum(early, late) <= 100), at=1)
    found = rq.price(kinked, MODEL, method=rq.Method(smoothing=smoothing), **options).greeks
    split = rq.pay(late * ((early <= 100) & (late <= 100)), at=1)
    for name, greek in rq.price(split, MODEL, method=rq.Method(), **options).greeks.items():
        assert_agree(found[name], greek)
        assert found[name].stderr < 0.05 * abs(greek.value)


def test_a_bump_that_undoes_smoothing():
    """Any volatility moves the first date, which the line leaves still. No step will reach 90."""
    model = rq.BlackScholes(spot=100, vol=rq.Curve([0.5, 1], [0, 0.2]))
    product = rq.pay(rq.spot([0.5, 1]).min() > 90, at=1)
    vega = rq.price(product, model, greeks="vega", seed=1).greeks["vega"]
    deviation = 0.2 * math.sqrt(0.5)
    d = math.log(100 / 90) / deviation - deviation / 2
    assert_near(vega, -norm.pdf(d) * (d + deviation) / 0.2, precision=1.5)


def test_the_interval_allows_for_the_sharpness_of_an_average():
    """The control leaves no noise, so the difference rule's error is all there is."""
    model = rq.Kou(**MARKET, vol=0.15, jump_rate=2, p_up=0.3, eta_up=15, eta_down=8)

    def product(elapsed=0.0):
        fixings = [t - elapsed for t in (0.1, 0.3, 0.5)]
        return rq.DigitalAsian("put", strike=100, fixings=fixings, average="geometric")

    found = rq.price(product(), model, greeks=["gamma", "theta"], n=2048, seed=1).greeks
    theta = (rq.analytic(product(1e-4), model) - rq.analytic(product(-1e-4), model)) / 2e-4
    for name, exact in {"gamma": differences(product(), model)[1], "theta": theta}.items():
        low, high = found[name].interval
        assert low < exact < high < low + 2e-3
