"""Intervals on remote barriers, heavy tails, peaked laws and rare jumps.

An interval that holds 95% of the time misses more than 4 of 20 seeds with a chance of 0.3%.
"""

import math

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_near
from awkward import FAMILIES, KNOWN, Exact, coverage, draw
from scipy import integrate, stats

MODEL = rq.BlackScholes(spot=100, vol=0.2, rate=0.03)

# Each value was found apart from the library, and is right to half of its last digit.
RIGHT = {
    "a remote touch": {"price": "992526.51"},
    "a short touch": {"price": "0.9986061468"},
    "a remote knock-in": {"price": "5.135e-4"},
    "a stepped knock-in": {"price": "0.001588332"},
    "a knock-out": {"delta": "0.10152002", "vega": "-10.886708"},
    "a near knock-out": {"delta": "-0.01809022"},
    "a ten-year barrier": {"price": "1.506895"},
    "a ten-year lookback": {"price": "15.786133"},
    "a one-day call": {"gamma": "0.2765"},
    "a seven-day call": {"gamma": "0.807"},
    "a far put": {"vega": "1.8992e-5"},
    "a one-hour call": {"model.jump_rate": "0.0010211"},
}


def to_its_digits(text):
    digits, _, exponent = text.partition("e")
    return Exact(float(text), 0.5 * 10.0 ** (int(exponent or 0) - len(digits.split(".")[1])))


@pytest.mark.parametrize("name", RIGHT)
def test_the_interval_holds_and_is_narrow(name):
    trade, options = KNOWN[name]
    right = {quantity: to_its_digits(text) for quantity, text in RIGHT[name].items()}
    for quantity, record in coverage(trade, range(20), right, **options).items():
        assert record.held >= 16
        assert record.warned == record.misled == 0
        assert record.half_width < 0.02 * abs(right[quantity].value)


def test_smoothing_does_not_make_a_gamma_noisier():
    """The price is a function of log(spot) alone, so two derivatives in that give the gamma."""
    mean, deviation = 0.05 - 0.02, 0.2
    slope = 2 * stats.norm.cdf(mean / deviation) - 1
    bend = 2 * stats.norm.pdf(mean / deviation) / deviation
    product = rq.pay(abs(rq.log(rq.spot(1.0) / 100)), at=1)
    model = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)
    gamma = rq.price(product, model, greeks="gamma", seed=1).greeks["gamma"]
    assert_near(gamma, math.exp(-0.05) * (bend - slope) / 100**2, precision=4e-7)


@pytest.mark.parametrize("budget", [{"n": 512}, {"rel_tol": 0.02, "max_paths": 2**17}], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.filterwarnings("ignore::rqmc.AccuracyWarning")
def test_a_slice_of_the_sweep(family, budget):
    """The seeds differ, so the 24 prices are independent: 6 misses have a chance of 0.1%."""
    prices, greeks = [], []
    for number in range(6):
        trade = draw(family, number)
        trade = trade._replace(greeks=trade.greeks[number % len(trade.greeks) :][:1])
        records = coverage(trade, range(4 * number, 4 * number + 4), **budget)
        prices.append(records.pop("price").held)
        greeks += [record.held for record in records.values()]
    assert min(sum(prices), sum(greeks)) >= 19


def test_a_book_serves_its_remote_trade_too():
    near = rq.European("call", strike=100, expiry=0.25)
    remote = rq.Touch(expiry=0.25, knock="out", lower=62, cash=1e6, monitoring="continuous")
    book = rq.price({"near": near, "remote": remote}, MODEL.replace(max_step=1 / 16), seed=1)
    assert_near(book["remote"], rq.analytic(remote, MODEL), precision=0.5)


def test_a_warning_names_the_trade():
    far = rq.Digital("call", strike=400, expiry=1)
    trades = {"near": rq.European("call", strike=100, expiry=1), "far": far}
    with pytest.warns(rq.AccuracyWarning, match="^trade 'far': all"):
        rq.price(trades, MODEL, method=rq.Method(), n=64, seed=1)


@pytest.mark.parametrize("sign", [1, -1], ids=["gain", "loss"])
def test_a_rare_loss_is_noticed_as_a_rare_gain_is(sign):
    def f(u):
        return 5 + 1e-9 * u[:, 1] + sign * (u[:, 0] < 2**-13)

    with pytest.warns(rq.AccuracyWarning, match="a few of the"):
        result = rq.integrate(f, 2, n=1024, seed=1)
    assert result.interval[0] < 5 + sign * 2**-13 < result.interval[1]


def test_wide_normals_on_a_lattice_are_a_quadrature():
    method = rq.Method(points="lattice", randomization="shift", importance="wide")
    product = rq.pay(np.arctan(rq.spot(1.0) / 50), at=1)

    def paid(z):
        return math.exp(-0.03) * math.atan(2 * math.exp(0.01 + 0.2 * z)) * stats.norm.pdf(z)

    exact = integrate.quad(paid, -12, 12, epsabs=1e-14)[0]
    assert_near(rq.price(product, MODEL, method=method, n=128, seed=1), exact, precision=1e-10)


def test_wide_normals_are_refused_in_many_dimensions():
    product = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 8))
    with pytest.raises(ValueError, match="at most 4 for importance='wide'.*8"):
        rq.price(product, MODEL, method=rq.Method(importance="wide"))


@pytest.mark.parametrize("vol", [1.0, 1.5])
def test_paths_in_the_tails_price_a_call_that_the_tail_carries(vol):
    law = rq.BlackScholes(spot=100, vol=vol)
    stepped = rq.HyperbolicLocalVol(spot=100, nu=vol, beta=1, max_step=1)
    call = rq.European("call", strike=100, expiry=10)
    result = rq.price(call, stepped, method=rq.Method(importance="tails"), seed=1)
    assert_near(result, rq.analytic(call, law), precision=1)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_a_levy_european_is_integrated_to_its_table(kind):
    model = rq.Kou(spot=100, vol=0.15, jump_rate=2, p_up=0.3, eta_up=8, eta_down=5, rate=0.02)
    option = rq.European(kind, strike=105, expiry=0.5)
    assert_near(rq.price(option, model, seed=1), rq.analytic(option, model), precision=1e-7)
