"""The orders of the schemes, and the models that only a scheme defines."""

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from pricing import assert_agrees, black, paths, price
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import RegularGridInterpolator

STEPS = np.array([4, 8, 16, 32])
STEPWISE = rq.Method(construction="incremental")
SKEW = {"times": [0], "spots": [1, 400], "vols": [[0.6, 0.05]]}


def geometric(**terms):
    return rq.SDE(spot=100, drift=lambda t, x: 0.3 * x, diffusion=lambda t, x: 0.4 * x, **terms)


DIFFUSIONS = {
    "BlackScholes": (lambda **k: rq.BlackScholes(spot=100, vol=0.4, rate=0.3, **k), "euler"),
    "SDE": (geometric, "euler"),
    "Hyperbolic": (lambda **k: rq.HyperbolicLocalVol(spot=100, nu=0.3, beta=0.3, **k), "log_euler"),
    "LocalVol": (lambda **k: rq.LocalVol(spot=100, **SKEW, **k), "log_euler"),
}


def order(errors, steps=STEPS):
    return -np.polyfit(np.log(steps), np.log(np.abs(errors)), 1)[0]


@pytest.mark.parametrize("name", DIFFUSIONS)
@pytest.mark.parametrize("expected", [0.5, 1.0])
def test_strong_order(name, expected):
    """The bridge gives every power of two of steps the same Brownian path."""
    make, euler = DIFFUSIONS[name]
    limit = paths(make(scheme="milstein", max_step=2**-11), [1.0], n=1024)
    scheme, steps = euler if expected == 0.5 else "milstein", 4 * STEPS
    ends = [paths(make(scheme=scheme, max_step=1 / k), [1.0], n=1024) for k in steps]
    assert order([abs(end - limit).mean() for end in ends], steps) == pytest.approx(
        expected, abs=0.1
    )


@pytest.mark.parametrize("name", ["BlackScholes", "SDE"])
@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_weak_order_on_the_spot_is_one(name, scheme):
    errors = []
    for k in STEPS:
        result = price(
            rq.pay(rq.spot(1.0) ** 2, at=1), DIFFUSIONS[name][0](scheme=scheme, max_step=1 / k)
        )
        undo = np.exp(0.3) if name == "BlackScholes" else 1
        one_step = (1 + 0.3 / k) ** 2 + 0.16 / k + (scheme == "milstein") * (0.16 / k) ** 2 / 2
        assert_agrees(result, 1e4 * one_step**k / undo, within=15)
        errors.append(result.value * undo - 1e4 * np.exp(0.76))
    assert order(errors) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("name", ["Hyperbolic", "LocalVol"])
@pytest.mark.parametrize("scheme", ["log_euler", "milstein"])
def test_weak_order_of_local_volatility_is_one(name, scheme):
    put, make = rq.European("put", strike=70, expiry=1), DIFFUSIONS[name][0]
    values = [price(put, make(scheme=scheme, max_step=1 / k), n=2**14).value for k in (2, 4, 8, 16)]
    assert order(np.diff(values), [2, 4, 8]) == pytest.approx(1, abs=0.3)


def heston_call(model, strike, expiry):
    """Lewis's integral, at zero rates."""

    def integrand(u):
        w = u - 0.5j
        b = model.kappa - 1j * model.rho * model.xi * w
        d = np.sqrt(b * b + model.xi**2 * (w * w + 1j * w))
        g, fade = (b - d) / (b + d), np.exp(-d * expiry)
        level = (
            model.kappa * model.theta * ((b - d) * expiry - 2 * np.log((1 - g * fade) / (1 - g)))
        )
        exponent = (level + model.v0 * (b - d) * (1 - fade) / (1 - g * fade)) / model.xi**2
        return np.exp(exponent + 1j * u * np.log(100 / strike)).real / (u * u + 0.25)

    return 100 - np.sqrt(100 * strike) / np.pi * quad(integrand, 0, np.inf, limit=500)[0]


@pytest.mark.parametrize(("scheme", "expected"), [("log_euler", 1), ("milstein", 1), ("qe", 2)])
def test_weak_order_of_heston(scheme, expected):
    """Where the variance stays clear of 0, QE's trapezoid rule is of the second order."""
    terms = {"spot": 100, "v0": 0.04, "kappa": 1, "theta": 0.5, "xi": 0.3, "rho": -0.5}
    put = rq.European("put", strike=100, expiry=1)  # at zero rates, the call's equal
    steps = [1, 2, 4] if scheme == "qe" else [4, 8, 16]  # QE's bias soon falls below the noise
    values = [
        price(put, rq.Heston(**terms, scheme=scheme, max_step=1 / k), n=2**14).value for k in steps
    ]
    errors = np.array(values) - heston_call(rq.Heston(**terms), 100, 1)
    assert order(errors, steps) == pytest.approx(expected, abs=0.3)


def test_heston_far_from_the_feller_condition():
    terms = {"spot": 100, "v0": 0.04, "kappa": 0.5, "theta": 0.04, "xi": 1, "rho": -0.9}
    assert heston_call(rq.Heston(**terms), 100, 10) == pytest.approx(13.0846701, abs=1e-6)
    put = rq.European("put", strike=100, expiry=10)
    coarse = price([put, rq.pay(rq.spot(10), at=10)], rq.Heston(**terms, max_step=1))
    assert_agrees(coarse[1], 100, within=0.15)
    assert 0.1 < coarse[0].value - 13.0846701 < 0.4
    assert_agrees(price(put, rq.Heston(**terms, max_step=1 / 16)), 13.0846701, within=0.1)


@pytest.mark.parametrize("scheme", ["qe", "log_euler", "milstein"])
@pytest.mark.parametrize("xi", [0, 1e-9])
def test_heston_without_vol_of_vol_is_black_scholes(scheme, xi):
    terms = {"v0": 0.04, "kappa": 1.5, "theta": 0.04, "rho": -0.7, "max_step": 0.25}
    model = rq.Heston(spot=100, rate=0.05, xi=xi, scheme=scheme, **terms)
    # QE's trapezoid rule loses (rho kappa h)^2 / 12 of the variance; vega times vol is 7.5.
    bias = 7.5 / 2 * (0.7 * 1.5 * 0.25) ** 2 / 12 if scheme == "qe" and xi else 0
    result = price(rq.European("call", strike=100, expiry=1), model)
    assert_agrees(result, 10.4505836, within=3e-3, bias=bias)


def test_local_vol_is_bilinear_and_flat_outside():
    times, spots = [0.2, 0.45, 0.8], [85, 95, 100, 120]
    vols = np.random.default_rng(1).uniform(0.1, 0.5, (3, 4))
    surface = RegularGridInterpolator((times, spots), vols)
    model = rq.LocalVol(spot=100, rate=0.03, times=times, spots=spots, vols=vols, max_step=0.125)
    expected = np.full(256, 100.0)
    grid = [0, 0.1, 0.2, 0.325, *np.linspace(0.45, 0.8, 4), 0.9, 1]  # through `times`
    for end, h, z in zip(grid[1:], np.diff(grid), rq.Sobol(9, seed=1).normals(256).T, strict=True):
        vol = surface((np.clip(end - h / 2, 0.2, 0.8), np.clip(expected, 85, 120)))
        expected *= np.exp((0.03 - vol**2 / 2) * h + vol * z * np.sqrt(h))
    found = rq.simulate(model, [1.0], n=256, method=STEPWISE, seed=1)[:, 0]
    np.testing.assert_allclose(found, expected, rtol=1e-11)


def test_hyperbolic_volatility_follows_its_formula():
    model = rq.HyperbolicLocalVol(spot=70, reference=100, nu=0.3, beta=0.5, max_step=1)
    x, beta = 0.7, 0.5
    root = np.sqrt(x * x + beta**2 * (1 - x) ** 2)
    vol = 0.3 / beta * ((1 - beta + beta**2) * x + (beta - 1) * (root - beta)) / x
    z = rq.Sobol(1, seed=1).normals(256)
    np.testing.assert_allclose(paths(model, [1.0]), 70 * np.exp(vol * z - vol**2 / 2), rtol=1e-12)


def test_lognormal_rate_moves_by_the_month():
    z = rq.Sobol(3, seed=1).normals(64)
    rates = rq.simulate(
        rq.LognormalRate(r0=0.007, vol=0.2), rq.grid(0.25, 3), n=64, method=STEPWISE, seed=1
    )
    np.testing.assert_allclose(rates, 0.007 * np.exp(np.cumsum(0.2 * z - 0.02, axis=1)), rtol=1e-12)


@pytest.mark.parametrize("step", [None, 0.07, 0.5])
def test_curves_need_no_steps(step):
    rate, vol = rq.Curve([0.5, 1], [0.02, 0.06]), rq.Curve([0.5, 0.6], [0.1, 0.3])
    model = rq.BlackScholes(spot=100, rate=rate, vol=vol, dividend=0.01, max_step=step)
    assert np.exp(-0.04) * black(100 * np.exp(0.03), 100, 0.05) == pytest.approx(10.2239747)
    assert_agrees(price(rq.European("call", strike=100, expiry=1), model), 10.2239747, within=1e-3)


@pytest.mark.parametrize(("expiry", "steps"), [(2, 256), (1, 128), (0.25, 32), (0.01, 32)])
def test_default_steps(expiry, steps):
    model = rq.HyperbolicLocalVol(spot=100, nu=0.3, beta=0.5)
    assert price(rq.European("call", strike=100, expiry=expiry), model, n=32).steps == steps


def heston(**changes):
    terms = {"spot": 100, "v0": 0.04, "kappa": 0.5, "theta": 0.04, "xi": 1, "rho": -0.7}
    return rq.Heston(**terms | changes)


@pytest.mark.parametrize("scheme", ["qe", "log_euler"])
def test_default_steps_follow_a_fast_variance(scheme):
    call, model = rq.European("call", strike=100, expiry=0.25), heston(kappa=1000, scheme=scheme)
    result = price(call, model, n=128)
    assert result.steps == 2000
    assert_agrees(result, rq.analytic(call, model), within=0.03)
    with pytest.raises(ValueError, match=r"kappa must be at most 32768 .* max_step"):
        price(call, heston(kappa=1e6, scheme=scheme))


@pytest.mark.parametrize(("rho", "kappa"), [(0, 0.5), (0.5, 0.5), (0.9, 0.1)])
def test_heston_warns_of_an_unbounded_payoff_once_its_moments_explode(rho, kappa):
    def riccati(b, t):  # time as a function of the coefficient of v0 in log E S^1.75
        return 1 / (b * b / 2 + (1.75 * rho - kappa) * b + 1.75 * 0.75 / 2)

    explosion = solve_ivp(riccati, (0, 1e6), [0], rtol=1e-8).y[0, -1]
    model = heston(rho=rho, kappa=kappa, max_step=0.125)
    price(rq.European("call", strike=100, expiry=0.99 * explosion), model, n=256)
    price(rq.European("put", strike=100, expiry=1.01 * explosion), model, n=256)
    with pytest.warns(rq.AccuracyWarning, match="priced low"):
        price(rq.European("call", strike=100, expiry=1.01 * explosion), model, n=256)


def test_local_volatility_sees_an_event_shorter_than_a_step():
    day = 1 / 365
    times, vols = [0.5 - day, 0.5, 0.5 + day], [[0.2], [2], [0.2]]
    model = rq.LocalVol(spot=100, times=times, spots=[100], vols=vols)
    variance = 0.04 * (1 - 2 * day) + 2 * day * (0.04 + 0.4 + 4) / 3
    result = price(rq.European("call", strike=100, expiry=1), model, n=1024)
    assert_agrees(result, black(100, 100, variance), within=0.01, bias=3e-3)


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("xi", lambda: heston(xi=1e200)),
        ("nu", lambda: rq.HyperbolicLocalVol(spot=100, nu=1e200, beta=0.5)),
        ("vols", lambda: rq.LocalVol(spot=100, times=[0], spots=[1, 2], vols=[[0, 1e200]])),
        ("vol", lambda: rq.BlackScholes(spot=100, vol=rq.Curve([1, 2], [0.2, 1e200]))),
        ("spot", lambda: rq.BlackScholes(spot=pd.DataFrame([[100, 90]], columns=[1, 2]), vol=0.2)),
    ],
)
def test_parameters_that_would_price_wrongly_are_refused(name, make):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        make()
