"""Continuous observables under Black-Scholes have no step bias.

The references integrate the density of a Brownian motion that is killed at the levels.
"""

# ruff: noqa: SIM300

import mpmath
import numpy as np
import pytest
import rqmc as rq
from pricing import assert_agrees, assert_exact, black, price
from scipy.integrate import quad
from scipy.special import ndtr, roots_legendre

W, FINAL = rq.spot_between(0, 1), rq.spot(1.0)
CALL = rq.maximum(FINAL - 100, 0)
NODES, WEIGHTS = roots_legendre(200)
any_step = pytest.mark.parametrize("step", [None, 0.3, 1 / 16])


def market(step=None, **changes):
    return rq.BlackScholes(**{"spot": 100, "vol": 0.2, "rate": 0.05, "max_step": step} | changes)


def killed(start, end, t, lower, upper, vol=0.2, carry=0.05):
    """The density of log(S / 100) on the paths that stay between the levels, by images."""
    low, high = np.log(lower / 100), np.log(upper / 100)
    shifts = 2 * (high - low) * np.arange(-12, 13)
    direct, mirrored = (np.add.outer(x, shifts) for x in (end - start, end + start - 2 * low))
    variance, drift = vol**2 * t, carry - vol**2 / 2
    images = (np.exp(-(direct**2) / 2 / variance) - np.exp(-(mirrored**2) / 2 / variance)).sum(-1)
    tilt = np.exp(drift * (end - start - drift * t / 2) / vol**2)
    return images * tilt / np.sqrt(2 * np.pi * variance)


def rule(lower, upper):
    low, high = np.log(lower / 100), np.log(upper / 100)
    return low + (high - low) * (NODES + 1) / 2, WEIGHTS * (high - low) / 2


def survival(lower=10, upper=1000, t=1.0, **terms):
    x, w = rule(lower, upper)
    return w @ killed(0.0, x, t, lower, upper, **terms)


def knock_out_call(lower=10, upper=1000):
    x, w = rule(max(lower, 100), upper)
    return np.exp(-0.05) * w @ (killed(0.0, x, 1, lower, upper) * 100 * np.expm1(x))


def at_hit(lower, upper, rate, expiry=1.0):
    """E exp(-rate tau), by parts. No level here is reached within 0.004 years."""
    alive = lambda t: survival(lower, upper, t, carry=rate)  # noqa: E731
    during = quad(lambda t: np.exp(-rate * t) * (1 - alive(t)), 0.004, expiry)[0]
    return np.exp(-rate * expiry) * (1 - alive(expiry)) + rate * during


@any_step
@pytest.mark.parametrize(
    "levels", [{"lower": 90}, {"upper": 130}, {"lower": 85, "upper": 120}], ids=str
)
def test_barriers(levels, step):
    option = rq.Barrier(
        "call", strike=100, expiry=1, knock="out", monitoring="continuous", **levels
    )
    assert_agrees(price(option, market(step)), knock_out_call(**levels), within=6e-3)


def test_a_narrow_corridor_needs_many_images():
    touch = rq.Touch(expiry=1, knock="out", lower=95, upper=105, monitoring="continuous")
    with mpmath.workdps(30):
        width, start = mpmath.log(mpmath.mpf(105) / 95), -mpmath.log(0.95)
        sines = mpmath.quad(
            lambda x: mpmath.sin(mpmath.pi * x / width) * mpmath.exp(0.75 * (x - start)), [0, width]
        )
        decay = mpmath.exp(-0.02 * (mpmath.pi / width) ** 2 - 0.03**2 / 0.08 - 0.05)
        expected = float(2 / width * mpmath.sin(mpmath.pi * start / width) * sines * decay)
    assert price(touch).value == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("monitoring", "expected"),
    [("continuous", 4.1421741), (rq.grid(1, 252), 5.0864731), (rq.grid(1, 12), 8.2484642)],
    ids=["continuous", "daily", "monthly"],
)
def test_a_barrier_near_the_spot(monitoring, expected):
    option = rq.Barrier("call", strike=100, expiry=1, knock="out", lower=101, monitoring=monitoring)
    assert_agrees(price(option, market(spot=105, vol=0.28, rate=0.0025)), expected, within=0.06)


@any_step
@pytest.mark.parametrize("rate", [0.3, 0, -0.1])
@pytest.mark.parametrize(
    ("event", "lower", "upper"),
    [
        (W < 85, 85, 500),
        (W >= 120, 30, 120),
        ((W < 85) | (W > 120), 85, 120),
        ((W > 120) & (W < 125), 30, 120),
        ((W > 70) & (W < 85), 85, 500),
    ],
    ids=["down", "up", "double", "band above", "band below"],
)
def test_a_payment_at_the_hit(event, lower, upper, rate, step):
    result = price(rq.pay(1, at=rq.first_time(event)), market(step, rate=rate), n=2048)
    assert_agrees(result, at_hit(lower, upper, rate), within=1.5e-3, bias=1e-6)


@any_step
def test_curves(step):
    model = market(step, vol=rq.Curve([0.4, 1], [0.1, 0.3]), rate=rq.Curve([0.4, 1], [0.2, -0.1]))
    x, w = rule(90, 300)
    half_way = w * killed(0.0, x, 0.4, 90, 300, vol=0.1, carry=0.2)

    def later(t):
        a, drift, spread = x - np.log(0.9), -0.145, 0.3 * np.sqrt(t)
        mirrored = np.exp(-2 * drift * a / 0.09) * ndtr((drift * t - a) / spread)
        return half_way @ (ndtr((a + drift * t) / spread) - mirrored)

    assert_agrees(
        price(rq.pay((W > 90).all(), at=1), model), later(0.6) * np.exp(-0.02), within=1e-3
    )
    early = quad(
        lambda t: np.exp(-0.2 * t) * (1 - survival(90, 150, t, vol=0.1, carry=0.2)), 0.01, 0.4
    )[0]
    late = quad(lambda t: np.exp(0.1 * t - 0.08) * (1 - later(t)), 0, 0.6)[0]
    expected = np.exp(-0.02) * (1 - later(0.6)) + 0.2 * early - 0.1 * late
    assert_agrees(price(rq.pay(1, at=rq.first_time(W < 90)), model), expected, within=1e-3)


@any_step
@pytest.mark.parametrize("rungs", [3, 8])
def test_a_ladder(rungs, step):
    levels = 100 + 5 * np.arange(1, rungs + 1)
    locked = rq.maximum(*[(level - 100) * (W > level).any() for level in levels])
    expected = 5 * np.exp(-0.05) * sum(1 - survival(upper=level) for level in levels)
    assert_agrees(price(rq.pay(locked, at=1), market(step)), expected, within=0.03)


@any_step
def test_windows(step):
    x, w = rule(90, 400)
    free = w * killed(0.0, x, 0.3, 1, 1e4)
    expected = free @ killed(x[:, None], x, 0.4, 90, 400) @ w * np.exp(-0.05)
    partial = (rq.spot_between(0.3, 0.7) > 90).all()
    assert_agrees(price(rq.pay(partial, at=1), market(step)), expected, within=1e-3)

    x, w = rule(90, 120)
    first = w * killed(0.0, x, 0.3, 90, 1e4)
    second = w * (first @ killed(x[:, None], x, 0.4, 90, 120))
    y, v = rule(20, 120)
    expected = second @ killed(x[:, None], y, 0.3, 20, 120) @ v * np.exp(-0.05)
    overlapping = (rq.spot_between(0, 0.7) > 90).all() & (rq.spot_between(0.3, 1) < 120).all()
    assert_agrees(price(rq.pay(overlapping, at=1), market(step)), expected, within=1e-3)


@any_step
def test_a_level_that_depends_on_the_path(step):
    later, level = rq.spot_between(0.5, 1), 0.9 * rq.spot(0.5)
    assert (level < later) == (later > level)
    expected = survival(90, t=0.5) * np.exp(-0.05)
    assert_agrees(price(rq.pay((later > level).all(), at=1), market(step)), expected, within=1e-3)
    rebate = rq.pay(rq.spot(0.5), at=rq.first_time(later < level))
    assert_agrees(price(rebate, market(step)), 100 * at_hit(90, 300, 0.05, 0.5), within=0.15)


def test_a_payment_at_the_hit_may_depend_on_an_earlier_window():
    armed, later = (rq.spot_between(0, 0.5) > 90).all(), rq.spot_between(0.5, 1)
    result = price(rq.pay(armed, at=rq.first_time(later < 0.9 * rq.spot(0.5))))
    expected = survival(90, t=0.5) * np.exp(-0.025) * at_hit(90, 300, 0.05, 0.5)
    assert_agrees(result, expected, within=1e-3)


def test_a_branch_that_a_barrier_guards_may_be_nan():
    x, w = rule(90, 400)
    expected = w @ (killed(0.0, x, 1, 90, 400) * np.sqrt(100 * np.exp(x) - 90)) * np.exp(-0.05)
    guarded = rq.where((W > 90).all(), (FINAL - 90) ** 0.5, 0)
    assert_agrees(price(rq.pay(guarded, at=1)), expected, within=5e-3)


@any_step
def test_lookbacks(step):
    floating = rq.Lookback("call", strike=None, expiry=1, monitoring="continuous")
    assert_agrees(price(floating, market(step, dividend=0.05)), 14.2534824, within=0.02)
    seasoned = rq.Lookback("call", strike=100, expiry=1, monitoring="continuous", running=110)
    expected = np.exp(-0.05) * (10 + quad(lambda b: 1 - survival(upper=b), 110, 400)[0])
    assert_agrees(price(seasoned, market(step)), expected, within=0.02)


@pytest.mark.parametrize("step", [None, 1.0])
def test_a_payoff_on_both_extremes(step):
    """Feller: the squared range of a Brownian motion has mean 4 log 2 times the variance."""
    result = price(rq.pay(rq.log(W.max() / W.min()) ** 2, at=1), market(step, rate=0.02))
    assert_agrees(result, 4 * np.log(2) * 0.04 * np.exp(-0.02), within=1e-4)


@pytest.mark.parametrize("strike", [100, 130])
def test_a_continuous_average_is_within_1e_4_of_its_limit(strike):
    option = rq.Asian("call", strike=strike, fixings="continuous", expiry=1, average="geometric")
    expected = np.exp(-0.05) * black(100 * np.exp(0.015 + 0.04 / 6), strike, 0.04 / 3)
    result = price(option, n=2**13, method=rq.Method(construction="pca"))
    assert_agrees(result, expected, within=2e-4, bias=1e-4 * expected)


def test_the_trapezoid_rule_on_a_known_path():
    result = price(rq.pay(rq.spot_between(1, 11).mean(), at=11), market(vol=0, dividend=-0.25))
    expected = 100 * (np.exp(3.3) - np.exp(0.3)) / 3 * np.exp(-0.55)
    assert result.value == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_a_scheme_on_the_spot_itself(scheme):
    result = price(rq.pay(CALL * (W > 90).all(), at=1), market(1 / 64, scheme=scheme))
    assert_agrees(result, knock_out_call(90), within=0.02, bias=0.03)


def test_levels_below_zero_for_an_sde():
    model = rq.SDE(spot=0, drift=lambda t, x: 0, diffusion=lambda t, x: 1, max_step=0.5)
    assert_agrees(price(rq.pay((W < -1).any(), at=1), model), 2 * ndtr(-1), within=1e-4)


def test_regions_that_are_empty_or_hold_at_once():
    assert_exact(price(rq.pay(1, at=rq.first_time((W > 120) & (W < 110)))), 0)
    assert_exact(price(rq.pay(1, at=rq.first_time((W > 90) & (W < 110)))), 1)
    assert_exact(price(rq.pay(((W > 90) | (W < 110)).all(), at=1)), np.exp(-0.05))


def test_two_assets():
    other = rq.spot_between(0, 1, asset=1)
    both = rq.pay((W > 90).all() & (other < 120).all(), at=1)
    expected = survival(90) * survival(upper=120) * np.exp(-0.05)
    assert_agrees(price(both, market(spot=[100, 100])), expected, within=1e-4)
    twins = market(spot=[100, 100], correlation=1)
    with pytest.raises(ValueError, match="correlated assets 0 and 1"):
        price(both, twins)
    outside = rq.pay(CALL * (other > 90).all(), at=1)
    assert_agrees(price(outside, twins), knock_out_call(90), within=1e-3)
    early = (rq.spot_between(0, 0.5) > 90).all()
    in_turn = rq.pay(CALL * early * (rq.spot_between(0.5, 1, asset=1) > 90).all(), at=1)
    assert_agrees(price(in_turn, twins), knock_out_call(90), within=2e-3)


@pytest.mark.parametrize(
    "vol",
    [rq.Curve([0.99, 1], [0, 2]), rq.Curve([0.9, 1], [0.01, 1]), rq.Curve([0.998, 1], [0, 20])],
)
def test_an_average_has_enough_steps_on_each_piece_of_a_curve(vol):
    model = rq.BlackScholes(spot=100, vol=vol)
    option = rq.Asian("call", strike=100, expiry=1, fixings="continuous", average="geometric")
    result = rq.price(option, model, n=256, seed=1)
    assert result.value == pytest.approx(rq.analytic(option, model), rel=1e-4)


ALIVE = (W > 90).all()


@pytest.mark.parametrize(
    ("amount", "if_alive"),
    [
        (np.sqrt(ALIVE * (FINAL - 90)), np.sqrt(rq.maximum(FINAL - 90, 0))),
        (rq.log(1 + ALIVE * (FINAL - 90)), rq.log(rq.maximum(FINAL - 89, 1))),
        (rq.where(ALIVE, 1 / rq.maximum(FINAL - 80, 0), 0), 1 / rq.maximum(FINAL - 80, 10)),
        (ALIVE / (~ALIVE + (W > 80).all()), 1),
    ],
)
def test_a_payoff_may_be_undefined_where_no_path_goes(amount, if_alive):
    expected = price(rq.pay(ALIVE * if_alive, at=1)).value
    assert_agrees(price(rq.pay(amount, at=1)), expected, within=3e-3 * expected)
