"""Rotations, antithetic points, controls and importance sampling."""

import math

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from cases import CASES
from scipy.stats import norm, ortho_group

MARKET = {"spot": 100, "rate": 0.05}
BLACK = rq.BlackScholes(vol=0.3, **MARKET)
DATES = rq.grid(1, 8)
ASIAN = rq.Asian("call", strike=100, fixings=DATES)
HESTON = {"v0": 0.05, "kappa": 1.5, "theta": 0.04, "xi": 0.4, "rho": -0.6, "max_step": 0.125}
MODELS = {
    "black": BLACK,
    "euler": rq.BlackScholes(spot=100, vol=0.3, rate=0.5, scheme="euler", max_step=0.125),
    "local": rq.HyperbolicLocalVol(nu=0.3, beta=0.3, scheme="milstein", max_step=0.125, **MARKET),
    "heston": rq.Heston(**HESTON, **MARKET),
    "heston milstein": rq.Heston(**HESTON, scheme="milstein", **MARKET),
    "kou": rq.Kou(vol=0.15, jump_rate=3, p_up=0.2, eta_up=25, eta_down=10, **MARKET),
    "sde": rq.SDE(
        drift=lambda t, x: 0.05 * x, diffusion=lambda t, x: 3 * x**0.5, max_step=0.125, **MARKET
    ),
}


def factors(product, model, n=1024, **methods):
    table = rq.compare(product, model, methods=methods, n=n, replicates=32, seed=1)
    return {name: row.vrf for name, row in table.items()}


@pytest.mark.parametrize("control", ["spot", "geometric"])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_control_has_the_mean_of_the_scheme_in_use(model, control):
    reference = rq.price(ASIAN, model, method=rq.Method(construction="pca"), n=2**14, seed=9)
    methods = {
        "random": rq.Method(points="random", control=control),
        "sobol": rq.Method(control=control),
    }
    table = rq.compare(ASIAN, model, methods=methods, n=2048, replicates=32, seed=1)
    for row in table.values():
        assert_agree(row.result, reference)
    assert table["random"].vrf > 2


@pytest.mark.parametrize("smoothing", ["vpo", "preintegration"])
@pytest.mark.parametrize("control", ["spot", "geometric"])
@pytest.mark.parametrize("name", ["black", "heston", "kou"])
def test_controls_combine_with_smoothing_and_greeks(name, control, smoothing):
    method = rq.Method(smoothing=smoothing, control=control, antithetic=True)
    options = {"greeks": ["delta", "rho", "theta"], "n": 2048}
    result = rq.price(ASIAN, MODELS[name], method=method, seed=1, **options)
    reference = rq.price(ASIAN, MODELS[name], method=rq.Method(), seed=2, **options)
    assert_agree(result, reference)
    for greek in options["greeks"]:
        assert_agree(result.greeks[greek], reference.greeks[greek])


def test_a_payoff_without_a_twin_still_gets_a_sound_geometric_control():
    product = rq.Lookback("call", strike=100, expiry=1, monitoring=DATES)
    result = rq.price(product, BLACK, method=rq.Method(control="geometric"), seed=1)
    assert_agree(result, rq.price(product, BLACK, method=rq.Method(), seed=2))


def test_the_coefficient_is_fitted_for_the_points_in_use():
    """Sobol points integrate the spot almost exactly, and Monte Carlo's coefficient would undo that
    for a payoff that is linear in the tail: the fitted one must never do much harm."""
    digital = rq.Digital("call", strike=100, expiry=1)
    found = factors(digital, BLACK, bare=rq.Method(), controlled=rq.Method(control="spot"))
    assert found["controlled"] > found["bare"] / 1.5


def test_a_product_with_a_known_price_is_a_control():
    twin = rq.Asian("call", strike=100, fixings=DATES, average="geometric")
    method = rq.Method(points="random", control=(twin, rq.analytic(twin, BLACK)))
    assert factors(ASIAN, BLACK, controlled=method)["controlled"] > 200
    assert_agree(rq.price(ASIAN, BLACK, method=method, seed=1), rq.price(ASIAN, BLACK, seed=2))


def test_the_frozen_control_lifts_local_volatility():
    case = CASES["hok-kucherenko-ref1-K100"]
    assert factors(case.product, case.model, n=2048, auto="auto")["auto"] > 1000**2


def test_antithetic_points_cancel_an_odd_function_and_count_twice():
    method = rq.Method(points="random", antithetic=True)
    result = rq.integrate(
        lambda z: z[:, 0] ** 3 + 1e-6 * z[:, 1] ** 2, 2, measure="normal", method=method, seed=1
    )
    assert_near(result, 1e-6, precision=1e-7)
    assert result.paths == 2 * result.n * result.replicates
    assert_near(
        rq.integrate(lambda u: np.exp(u[:, 0]), 1, method=method, seed=1),
        math.e - 1,
        precision=2e-3,
    )
    assert factors(ASIAN, BLACK, mirrored=method)["mirrored"] > 1.1


@pytest.mark.parametrize("smoothing", [None, "vpo", "preintegration"])
def test_a_drift_finds_a_rare_payoff(smoothing):
    product = rq.Asian("call", strike=280, fixings=DATES, average="geometric")
    exact = rq.analytic(product, BLACK)
    method = rq.Method(importance="drift", smoothing=smoothing)
    assert exact < 1e-6
    assert_near(
        rq.price(product, BLACK, method=method, seed=1), exact, 1e-16, precision=0.1 * exact
    )


def test_a_given_shift():
    method = rq.Method(points="random", importance=[5.0])
    result = rq.integrate(lambda z: z[:, 0] > 5, 1, measure="normal", method=method, seed=1)
    assert_near(result, norm.cdf(-5), precision=0.1 * norm.cdf(-5))
    digital = rq.Digital("call", strike=450, expiry=1)
    exact = rq.analytic(digital, BLACK)
    assert_near(rq.price(digital, BLACK, method=method, seed=1), exact, precision=0.1 * exact)


def test_a_matrix_maps_normals_to_increments():
    matrix = ortho_group.rvs(8, random_state=1)
    paths = rq.simulate(BLACK, DATES, n=64, method=rq.Method(construction=matrix), seed=3)
    normals = rq.Sobol(8, seed=3).normals(64)
    increments = (0.05 - 0.045) / 8 + 0.3 * math.sqrt(1 / 8) * normals @ matrix.T
    np.testing.assert_allclose(paths, 100 * np.exp(increments.cumsum(axis=1)), rtol=1e-13)
    seen = []
    method = rq.Method(construction=matrix)
    rq.integrate(
        lambda z: seen.append(z) or z[:, 0], 8, measure="normal", method=method, n=64, seed=3
    )
    np.testing.assert_allclose(seen[0], normals @ matrix.T, atol=1e-14)
    for smoothing in (None, "vpo"):
        result = rq.price(
            ASIAN, BLACK, method=rq.Method(construction=matrix, smoothing=smoothing), seed=1
        )
        assert_agree(result, rq.price(ASIAN, BLACK, seed=2))


PAIR = rq.BlackScholes(spot=[100, 100], vol=[0.2, 0.3], correlation=0.3)


@pytest.mark.parametrize("construction", ["lt", "qr", "active"])
@pytest.mark.parametrize(
    "model", [BLACK, PAIR, MODELS["heston"], MODELS["kou"]], ids=["one", "two", "heston", "kou"]
)
def test_rotations_follow_a_users_payoff(model, construction):
    assets = range(2 if model is PAIR else 1)
    mean = sum(rq.spot(DATES, asset=k).mean() for k in assets) / len(assets)
    product = rq.pay(mean > 101, at=1)
    methods = {
        "plain": rq.Method(construction="incremental"),
        "rotated": rq.Method(construction=construction),
    }
    table = rq.compare(product, model, methods=methods, n=4096, replicates=64, seed=1)
    assert_agree(table["rotated"].result, table["plain"].result)
    assert table["rotated"].vrf > (8 if model in (BLACK, PAIR) else 1.5) * table["plain"].vrf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rq.Method(construction=[[1, 1], [0, 1]]), "construction must be orthogonal"),
        (lambda: rq.Method(construction=np.eye(2, 3)), "construction must be square"),
        (lambda: rq.Method(smoothing="magic"), "smoothing must be one of.*magic"),
        (lambda: rq.Method(control=(ASIAN, math.nan)), "known price must be finite"),
        (lambda: rq.Method(importance=[1e6]), "importance must be"),
        (lambda: rq.price(ASIAN, BLACK, method=rq.Method(construction=np.eye(3))), r"\(8, 8\)"),
        (lambda: rq.price(ASIAN, BLACK, method=rq.Method(importance=[1, 0])), "each of the 8"),
        (
            lambda: rq.integrate(np.ravel, 1, method=rq.Method(smoothing="vpo")),
            "smoothing must be off",
        ),
        (
            lambda: rq.integrate(np.ravel, 1, method=rq.Method(construction=[[1]])),
            "measure='normal'",
        ),
        (
            lambda: rq.simulate(BLACK, DATES, n=4, method=rq.Method(construction="qr")),
            "need a payoff",
        ),
        (
            lambda: rq.simulate(BLACK, DATES, n=4, method=rq.Method(importance="drift")),
            "unweighted",
        ),
    ],
)
def test_unsound_settings_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("seed", range(3))
def test_a_levy_control_that_equals_the_payoff_meets_a_tolerance(seed):
    model = rq.Kou(spot=100, rate=0.05, vol=0.16, jump_rate=1, p_up=0.4, eta_up=10, eta_down=5)
    product = rq.Asian("call", strike=100, fixings=rq.grid(1, 4), average="geometric")
    result = rq.price(product, model, abs_tol=1e-3, max_paths=2**16, seed=seed)
    assert_near(result, rq.analytic(product, model), precision=1e-5)


@pytest.mark.parametrize("centre", [101, 102, 103])
def test_a_narrow_payoff_does_not_slip_through_the_mean_of_its_control(centre):
    """A geometric mean is its own twin, so the control's mean would be the whole price."""
    mean = rq.spot(DATES).geometric_mean()
    product = rq.pay((mean - centre) ** 2 < 0.01, at=1)
    below = (
        rq.DigitalAsian("put", strike=centre + gap, fixings=DATES, average="geometric")
        for gap in (0.1, -0.1)
    )
    exact = np.subtract(*(rq.analytic(own, BLACK) for own in below))
    result = rq.price(product, BLACK, method=rq.Method(control="geometric"), seed=1)
    assert_near(result, exact, precision=exact / 2)
