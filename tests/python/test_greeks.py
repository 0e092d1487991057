"""Greeks against differences of closed forms."""

import math

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near

MARKET = {"spot": 100, "rate": 0.05}
BLACK = rq.BlackScholes(vol=0.2, **MARKET)
CALL = rq.European("call", strike=100, expiry=1)
DIGITAL = rq.Digital("call", strike=100, expiry=1)
ALL = ["delta", "gamma", "vega", "rho", "theta"]
METHODS = ["auto", rq.Method(), rq.Method(smoothing="vpo"), rq.Method(points="random")]


def slope(f, h):
    return (8 * (f(h) - f(-h)) - f(2 * h) + f(-2 * h)) / (12 * h)


def exact_greeks(make_product, spot=100.0, vol=0.2):
    """`make_product(elapsed)` is the trade after that much time."""

    def value(ds=0.0, dv=0.0, dr=0.0, dt=0.0):
        model = rq.BlackScholes(spot=spot + ds, vol=vol + dv, rate=0.05 + dr)
        return rq.analytic(make_product(dt), model)

    return {
        "delta": slope(lambda h: value(ds=h), 0.02),
        "gamma": slope(lambda k: slope(lambda h: value(ds=h + k), 0.05), 0.05),
        "vega": slope(lambda h: value(dv=h), 1e-4),
        "rho": slope(lambda h: value(dr=h), 1e-4),
        "theta": slope(lambda h: value(dt=h), 1e-4),
    }


@pytest.mark.parametrize("method", METHODS, ids=["auto", "bridge", "vpo", "random"])
def test_the_call_and_the_digital(method):
    call, digital = rq.price([CALL, DIGITAL], BLACK, method=method, greeks=ALL, n=2**14, seed=1)
    assert_near(call.greeks["delta"], 0.6368307, 5e-8, precision=0.01)
    assert_near(call.greeks["gamma"], 0.01876202, 5e-9, precision=0.002)
    assert_near(call.greeks["vega"], 37.524035, 5e-7, precision=1)
    assert_near(call.greeks["theta"], -6.4140275, 5e-8, precision=0.2)
    assert_near(digital, 0.5323248, 5e-8, precision=0.01)
    assert_near(digital.greeks["delta"], 0.01876202, 5e-9, precision=0.002)
    assert_near(digital.greeks["gamma"], -0.00032834, 5e-9, precision=2e-3)


@pytest.mark.parametrize("strike", [70, 100, 140])
@pytest.mark.parametrize(("vol", "expiry"), [(0.2, 1), (0.6, 5), (0.3, 0.05)])
def test_exact_greeks_have_intervals_that_hold(strike, vol, expiry):
    root = vol * math.sqrt(expiry)
    d = (math.log(100 / strike) + 0.05 * expiry) / root + root / 2
    density, cdf = (
        math.exp(-d * d / 2) / math.sqrt(2 * math.pi),
        lambda x: math.erfc(-x / 2**0.5) / 2,
    )
    bond = strike * math.exp(-0.05 * expiry) * cdf(d - root)
    exact = [cdf(d), density / (100 * root), 100 * density * math.sqrt(expiry), expiry * bond]
    exact.append(-50 * density * root / expiry - 0.05 * bond)
    model = rq.BlackScholes(vol=vol, **MARKET)
    result = rq.price(rq.European("call", strike=strike, expiry=expiry), model, greeks=ALL, seed=1)
    for name, value in zip(ALL, exact, strict=True):
        low, high = result.greeks[name].interval
        assert low <= value <= high < low + 1e-4 * (1 + abs(value)), name


DATES = rq.grid(1, 12)
TRADES = {
    "binary Asian": lambda dt: rq.DigitalAsian(
        "call", strike=100, fixings=DATES - dt, average="geometric"
    ),
    "seasoned Asian": lambda dt: rq.Asian(
        "put",
        strike=101,
        fixings=DATES - dt,
        past_fixings=[96, 99],
        average="geometric",
        payment=1.5 - dt,
    ),
    "barrier near the spot": lambda dt: rq.Barrier(
        "call",
        strike=100,
        expiry=1 - dt,
        knock="out",
        lower=99,
        monitoring="continuous",
        rebate=1,
        rebate_paid="hit",
    ),
    "lookback": lambda dt: rq.Lookback(
        "put", strike=None, expiry=1 - dt, monitoring="continuous", running=110
    ),
}


@pytest.mark.parametrize("method", ["auto", rq.Method()], ids=["auto", "bridge"])
@pytest.mark.parametrize("trade", TRADES.values(), ids=TRADES)
def test_path_dependent_greeks(trade, method):
    is_rough = method != "auto" and trade is TRADES["binary Asian"]
    n = 2**21 if is_rough else 2**14
    result = rq.price(trade(0), BLACK, method=method, greeks=ALL, n=n, seed=1)
    for name, exact in exact_greeks(trade).items():
        assert_near(result.greeks[name], exact, 1e-7 * (1 + abs(exact)), 0.25 * abs(exact) + 5e-3)


def test_a_binary_asians_greeks_are_within_a_fifth_of_a_percent():
    trade = TRADES["binary Asian"]
    result = rq.price(trade(0), BLACK, greeks=ALL, n=4096, seed=1)
    for name, exact in exact_greeks(trade).items():
        assert result.greeks[name].value == pytest.approx(exact, rel=2e-3)


def test_theta_moves_curves_and_accrues_a_continuous_average():
    def model(dt):
        curves = {
            "rate": rq.Curve([0.5 - dt, 2], [0.02, 0.06]),
            "vol": rq.Curve([0.3 - dt, 2], [0.1, 0.3]),
        }
        return rq.BlackScholes(spot=100, **curves)

    exact = slope(
        lambda dt: rq.analytic(rq.European("call", strike=100, expiry=1 - dt), model(dt)), 1e-3
    )
    assert_near(rq.price(CALL, model(0), greeks="theta", seed=1).greeks["theta"], exact, 1e-8, 1e-4)

    def forward(dt):  # of the average over [0, 1], of which dt has passed at a spot of 100
        return math.exp(-0.05 * (1 - dt)) * 100 * (dt + math.expm1(0.05 * (1 - dt)) / 0.05)

    average = rq.pay(rq.spot_between(0, 1).mean(), at=1)
    theta = rq.price(average, BLACK, greeks="theta", seed=1).greeks["theta"]
    assert_near(theta, slope(forward, 1e-3), 1e-4, precision=1e-3)


HESTON = {"v0": 0.04, "kappa": 1.5, "theta": 0.05, "xi": 0.3, "rho": -0.6}
KOU = {"vol": 0.15, "jump_rate": 3, "p_up": 0.2, "eta_up": 25, "eta_down": 10}
NIG = {"alpha": 15, "beta": -5, "delta": 0.5, "mu": 0.1}


@pytest.mark.parametrize(
    ("kind", "parameters", "options"),
    [
        (rq.Heston, HESTON, {"max_step": 1 / 32}),
        (rq.Kou, KOU, {}),
        (rq.NIG, NIG, {"measure": "esscher"}),
        (rq.NIG, NIG, {}),
    ],
)
def test_every_parameter_of_a_model(kind, parameters, options):
    given = parameters | MARKET | {"dividend": 0.01}
    names = [f"model.{name}" for name in given]
    result = rq.price(CALL, kind(**given, **options), greeks=names, seed=1)
    for name, value in given.items():
        exact = slope(
            lambda h, k=name, v=value: rq.analytic(CALL, kind(**given | {k: v + h}, **options)),
            1e-3 * value,
        )
        step_bias = 0.01 * abs(exact) if kind is rq.Heston else 1e-5
        assert_near(result.greeks[f"model.{name}"], exact, step_bias, 0.15 * abs(exact) + 0.05)


def test_vega_shifts_the_root_of_v0():
    result = rq.price(CALL, rq.Heston(**HESTON, **MARKET), greeks=["vega", "model.v0"], seed=1)
    assert result.greeks["vega"].value == pytest.approx(
        0.4 * result.greeks["model.v0"].value, rel=1e-3
    )


FLAT = [
    rq.HyperbolicLocalVol(nu=0.2, beta=1, **MARKET),
    rq.LocalVol(times=[0, 1], spots=[50, 200], vols=np.full((2, 2), 0.2), **MARKET),
    rq.Merton(vol=0.2, jump_rate=0, jump_mean=0, jump_vol=0.1, **MARKET),
]


@pytest.mark.parametrize("model", FLAT, ids=lambda model: type(model).__name__)
def test_models_that_are_black_scholes_have_its_greeks(model):
    result = rq.price(CALL, model, greeks=ALL, seed=1)
    for name, exact in exact_greeks(
        lambda dt: rq.European("call", strike=100, expiry=1 - dt)
    ).items():
        assert_near(result.greeks[name], exact, 1e-6 * abs(exact), precision=0.03 * abs(exact))


def test_an_sde_and_a_path_payoff():
    model = rq.SDE(spot=1, drift=lambda t, x: -x, diffusion=lambda t, x: 0.5, max_step=0.25)
    product = rq.PathPayoff(lambda paths: paths[:, 0] ** 2, times=[1])
    result = rq.price(product, model, greeks=["delta", "gamma"], seed=1)
    assert_near(result.greeks["delta"], 2 * 0.75**8, precision=1e-3)
    assert result.greeks["gamma"].value == pytest.approx(2 * 0.75**8)


def test_a_parameter_at_the_edge_of_its_range():
    def value(beta):
        model = rq.HyperbolicLocalVol(nu=0.3, beta=beta, max_step=0.1, **MARKET)
        return rq.price(
            rq.European("put", strike=80, expiry=1),
            model,
            method=rq.Method(),
            greeks="model.beta",
            seed=1,
        )

    edge = value(1.0)
    assert edge.greeks["model.beta"].value == pytest.approx(
        (edge.value - value(0.999).value) / 1e-3, rel=5e-3
    )


def test_each_asset_has_its_own_greeks():
    product = rq.Basket("call", strike=5, expiry=1, weights=[1, -1])

    def model(spot=(100, 90), vol=(0.2, 0.3), correlation=0.0):
        return rq.BlackScholes(spot=spot, vol=vol, correlation=correlation, rate=0.05)

    result = rq.price(
        product, model(), greeks=["delta", "vega", "model.correlation"], n=2**14, seed=1
    )
    for greek, field, start in [("delta", "spot", (100, 90)), ("vega", "vol", (0.2, 0.3))]:
        exact = [
            slope(
                lambda h, e=unit, f=field, x=start: rq.analytic(product, model(**{f: x + h * e})),
                1e-3,
            )
            for unit in np.eye(2)
        ]
        assert_near(result.greeks[greek], exact, 1e-6, precision=0.01)
    exact = slope(lambda h: rq.analytic(product, model(correlation=h)), 1e-3)
    assert_near(result.greeks["model.correlation"], exact, 1e-6, precision=0.01)


def test_smoothed_and_plain_greeks_of_a_discrete_barrier_agree():
    product = rq.Barrier("call", strike=100, expiry=1, knock="out", lower=95, monitoring=DATES)
    plain = rq.price(product, BLACK, method=rq.Method(), greeks=ALL, n=2**15, seed=1)
    for smoothing in ["vpo", "preintegration", "survival"]:
        result = rq.price(product, BLACK, method=rq.Method(smoothing=smoothing), greeks=ALL, seed=2)
        for name in ALL:
            assert_agree(result.greeks[name], plain.greeks[name])


def test_greeks_that_are_known():
    settled = rq.Asian("call", strike=100, fixings=[], past_fixings=[110], expiry=0.5)
    result = rq.price(settled, BLACK, greeks=ALL, seed=1)
    assert result.greeks["delta"].interval == result.greeks["vega"].interval == (0, 0)
    assert_near(result.greeks["rho"], -5 * math.exp(-0.025), precision=1e-5)
    assert_near(result.greeks["theta"], 0.5 * math.exp(-0.025), precision=1e-5)
    cliquet = rq.Cliquet(resets=[0, 0.5, 1], local_floor=0)
    assert abs(rq.price(cliquet, BLACK, greeks="delta", seed=1).greeks["delta"].value) < 1e-9


def test_asking_for_greeks_leaves_the_price_alone():
    product = rq.Asian("call", strike=100, fixings=DATES)
    with_greeks = rq.price(product, BLACK, greeks=ALL, seed=1)
    np.testing.assert_allclose(
        with_greeks.estimates, rq.price(product, BLACK, seed=1).estimates, rtol=1e-14
    )


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (BLACK, "vanna"),
        (BLACK, "model.xi"),
        (BLACK, "model.scheme"),
        (rq.NIG(**NIG, **MARKET), "vega"),
    ],
)
def test_a_greek_that_does_not_exist_is_refused(model, name):
    with pytest.raises(ValueError, match=f"greeks must be.*{name}"):
        rq.price(CALL, model, greeks=[name])
