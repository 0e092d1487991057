"""Simulated increments against distribution functions that use no FFT."""

import numpy as np
import pytest
import rqmc as rq
from pricing import assert_agrees, black, price
from rqmc._graph.guards import Guards
from rqmc._graph.inputs import Placeholder
from rqmc._graph.program import Program
from rqmc._models.base import dynamics_of
from rqmc._models.dynamics import NO_LEVELS
from scipy import special, stats

DAY, HOUR = 1 / 252, 1 / 8760
LOGS = np.linspace(-60, 8, 20001)
MIXING = np.exp(LOGS)


def increments(model, h):
    """Probabilities from 1e-10 to 1 - 1e-10, and the model's quantiles at them."""
    z = np.concatenate([[-6.3, -5.5, -4.5], np.linspace(-3.5, 3.5, 24), [4.5, 5.5, 6.3]])
    noise = Placeholder("z")()
    state = dynamics_of(model).evolve(noise, (0.0, h), Guards(), variance=False, levels=NO_LEVELS)
    (out,) = Program([state], [noise]).bind().evaluate(len(z), feed=[z[:, None]])
    return special.ndtr(z), out[:, 1]


def assert_inverts(model, h, cdf, blur=1e-8):
    """The accuracy that docs/models.md states."""
    for u, x in zip(*increments(model, h), strict=True):
        slack = min(1e-7, 1e-12 + 1e-3 * min(u, 1 - u))
        assert cdf(x - blur) - slack <= u <= cdf(x + blur) + slack


def mixture(density, drift, skew, scale=1.0):
    """The law of drift + skew V + scale sqrt(V) Z. The mass below the grid of V is an atom."""
    weights = density * MIXING * (LOGS[1] - LOGS[0])
    weights[0] /= 2
    spread = scale * np.sqrt(MIXING)
    return lambda x: (
        weights @ special.ndtr((x - drift - skew * MIXING) / spread)
        + (1 - weights.sum()) * (x > drift)
    )


@pytest.mark.parametrize("h", [5, DAY, HOUR, 1e-6])
@pytest.mark.parametrize("law", [(105.96, -26.15, 4.032), (15, -5, 0.5), (5, -4.5, 0.1)], ids=str)
def test_nig(law, h):
    """The first set is a reconstruction of He and Wang's."""
    alpha, beta, delta = law
    gamma = np.sqrt(alpha**2 - beta**2)
    drift = h * delta * (np.sqrt(alpha**2 - (beta + 1) ** 2) - gamma)
    density = stats.invgauss.pdf(MIXING, 1 / (h * delta * gamma), scale=(h * delta) ** 2)
    model = rq.NIG(spot=1, alpha=alpha, beta=beta, delta=delta)
    assert_inverts(model, h, mixture(density, drift, beta))


@pytest.mark.parametrize("lam", [-8.3, -0.5, 0, 1, 2.5, 30])
def test_generalized_hyperbolic_over_a_year(lam):
    alpha, beta, delta = 20, -4, 0.3
    gamma = np.sqrt(alpha**2 - beta**2)
    density = stats.geninvgauss.pdf(MIXING, lam, delta * gamma, scale=delta / gamma)
    live = MIXING[density > 0]
    growth = np.sum(density[density > 0] * np.exp((beta + 0.5) * live) * live) * (LOGS[1] - LOGS[0])
    model = rq.GeneralizedHyperbolic(spot=1, lam=lam, alpha=alpha, beta=beta, delta=delta)
    assert_inverts(model, 1.0, mixture(density, -np.log(growth), beta))


@pytest.mark.parametrize("lam", [-3, 1, 12])
def test_short_hyperbolic_steps_add_up_to_the_year(lam):
    model = rq.GeneralizedHyperbolic(spot=100, lam=lam, alpha=20, beta=-4, delta=0.3)
    put = rq.European("put", strike=95, expiry=1)
    stepped = price([put, rq.Asian("put", strike=95, fixings=rq.grid(1.0, 12))], model)[0]
    assert_agrees(stepped, price(put, model).value, within=0.02, bias=1e-3)


def merton(vol, rate, mean, deviation, h):
    jumps = np.arange(int(rate * h + 12 * np.sqrt(rate * h)) + 30)
    drift = -h * (vol**2 / 2 + rate * np.expm1(mean + deviation**2 / 2))
    spread = np.sqrt(vol**2 * h + jumps * deviation**2 + 1e-200)
    weights = stats.poisson.pmf(jumps, rate * h)
    model = rq.Merton(spot=1, vol=vol, jump_rate=rate, jump_mean=mean, jump_vol=deviation)
    return model, h, lambda x: weights @ special.ndtr((x - drift - jumps * mean) / spread)


@pytest.mark.parametrize("h", [2, DAY, 1e-6])
@pytest.mark.parametrize(
    "law",
    [
        (0.2, 1, -0.1, 0.15),
        (0.2, 1, -0.3, 0),
        (0.2, 1e-7, -3, 1),
        (0.2, 1e-3, -8, 0),
        (0.2, 1e-4, -16, 0.1),
        (0, 2, -0.1, 0.15),
        (1, 50, -0.05, 0.05),
        (1e-5, 1, 1e-5, 1e-5),
        (1e-7, 0, 0, 0),
    ],
    ids=str,
)
def test_merton(law, h):
    assert_inverts(*merton(*law, h))


def test_a_lattice_of_atoms_is_blurred_but_kept_apart():
    assert_inverts(*merton(0, 2, -0.1, 0, 1.0), blur=1e-4)


@pytest.mark.parametrize("h", [1, DAY])
@pytest.mark.parametrize("p_up", [0, 0.3, 1])
def test_kou_without_diffusion(p_up, h):
    """The jumps up and the jumps down each add up to a gamma variable."""
    counts = np.arange(1, 25)
    ups, downs = (stats.poisson.pmf(np.arange(25), 2 * h * p) for p in (p_up, 1 - p_up))
    drift = -2 * h * (p_up / 11 - (1 - p_up) / 9)
    nodes, weights = special.roots_laguerre(40)

    def beyond(x, own, own_eta, other, other_eta):
        y = nodes / (own_eta + other_eta)
        density = other[1:] @ stats.gamma.pdf(y, counts[:, None], scale=1 / other_eta)
        tail = own[1:] @ special.gammaincc(counts[:, None], own_eta * (x + np.append(0, y)))
        mixed = weights * np.exp(nodes) * density @ tail[1:] / (own_eta + other_eta)
        return other[0] * tail[0] + mixed

    def cdf(x):
        if x < drift:
            return beyond(drift - x, downs, 8, ups, 12)
        return 1 - beyond(x - drift, ups, 12, downs, 8)

    assert_inverts(rq.Kou(spot=1, vol=0, jump_rate=2, p_up=p_up, eta_up=12, eta_down=8), h, cdf)


@pytest.mark.parametrize("h", [1, 1 / 12, DAY])
def test_a_users_variance_gamma(h):
    vol, nu, theta = 0.12, 0.2, -0.14
    model = rq.Levy(
        spot=1, exponent=lambda u: -np.log(1 + nu * u * (vol**2 * u / 2 - 1j * theta)) / nu
    )
    drift = h / nu * np.log(1 - theta * nu - vol**2 * nu / 2)
    assert_inverts(model, h, mixture(stats.gamma.pdf(MIXING, h / nu, scale=nu), drift, theta, vol))


def cgmy(y):
    return lambda u: special.gamma(-y) * ((9 - 1j * u) ** y - 9**y + (5 + 1j * u) ** y - 5**y)


def kou(u):
    return 2 * (0.3 * 12 / (12 - 1j * u) + 0.7 * 8 / (8 + 1j * u) - 1) - 0.02 * u * u


@pytest.mark.parametrize(
    ("model", "exponent", "h"),
    [
        (rq.Levy(spot=1, exponent=cgmy(0.5)), cgmy(0.5), 0.25),
        (rq.Levy(spot=1, exponent=cgmy(1.5)), cgmy(1.5), 1),
        (rq.Levy(spot=1, exponent=cgmy(1.2)), cgmy(1.2), DAY),
        (rq.Kou(spot=1, vol=0.2, jump_rate=2, p_up=0.3, eta_up=12, eta_down=8), kou, DAY),
    ],
    ids=["CGMY 0.5", "CGMY 1.5", "CGMY 1.2", "Kou"],
)
def test_against_the_gil_pelaez_integral(model, exponent, h):
    nodes, weights = special.roots_legendre(16)
    u = (np.arange(3000)[:, None] + (nodes + 1) / 2).ravel()
    terms = np.exp(h * (exponent(u) - 1j * u * exponent(-1j))) * np.tile(weights, 3000) / (2 * u)
    assert abs(terms[-1]) < 1e-16
    assert_inverts(model, h, lambda x: 0.5 - (terms @ np.exp(-1j * u * x)).imag / np.pi)


def test_esscher_follows_the_curves():
    """A reconstruction of He and Wang's NIG set; its tilt at a rate of 0.04 is -4.871."""
    law = {"alpha": 105.96, "beta": -26.15, "delta": 4.032, "mu": 1.2528}
    model = rq.NIG(spot=100, rate=rq.Curve([0.5, 1], [0.04, 3.0]), measure="esscher", **law)
    steps = np.diff(np.log(rq.simulate(model, [0, 0.5, 1], n=2**16, seed=1)), axis=1)

    def gamma(beta):
        return np.sqrt(105.96**2 - beta**2)

    betas = np.linspace(-60, 90, 150001)
    tilted = np.interp([0.04, 3.0], 1.2528 + 4.032 * (gamma(betas) - gamma(betas + 1)), betas)
    assert tilted[0] + 26.15 == pytest.approx(-4.871, abs=1e-3)
    np.testing.assert_allclose(steps.var(0), 2.016 * 105.96**2 / gamma(tilted) ** 3, rtol=1e-3)
    result = price(rq.pay(rq.log(rq.spot(1.0) / 100), at=1), model)
    mean = np.sum(1.2528 + 4.032 * tilted / gamma(tilted)) / 2
    assert_agrees(result, mean * np.exp(-1.52), within=1e-5)


def test_merton_call_is_the_poisson_sum():
    model = rq.Merton(spot=100, vol=0.2, jump_rate=1, jump_mean=-0.1, jump_vol=0.15)
    jumps, size = np.arange(30), np.exp(-0.1 + 0.15**2 / 2)
    calls = black(100 * size**jumps * np.exp(1 - size), 110, 0.04 + jumps * 0.15**2)
    result = price(rq.European("call", strike=110, expiry=1), model)
    assert_agrees(result, stats.poisson.pmf(jumps, 1) @ calls, within=3e-3)


@pytest.mark.parametrize("expiry", [1, 10])
def test_an_exponent_that_loses_digits(expiry):
    """This NIG is all but normal, and its formula cancels to about 1e-11."""
    model = rq.Levy(spot=100, exponent=lambda u: 40 * (1000 - np.sqrt(1e6 + u * u)))
    result = price(rq.European("put", strike=100, expiry=expiry), model)
    assert_agrees(result, black(100, 100, 0.04 * expiry, -1), within=1e-3)


def test_an_exponent_that_changes_is_inverted_again():
    vol = [0.1]
    model = rq.Levy(spot=100, exponent=lambda u: -((vol[0] * u) ** 2) / 2)
    for vol[0] in (0.1, 0.3):
        result = price(rq.European("put", strike=100, expiry=1), model)
        assert_agrees(result, black(100, 100, vol[0] ** 2, -1), within=1e-3)


def test_a_forward_beyond_the_table_warns():
    with pytest.warns(rq.AccuracyWarning, match="right tail of NIG is so heavy"):
        price(rq.European("put", strike=1, expiry=1), rq.NIG(spot=1, alpha=2, beta=0.9, delta=1))


@pytest.mark.parametrize(
    "make",
    [
        lambda: rq.NIG(spot=1, alpha=2, beta=1, delta=1),
        lambda: rq.NIG(spot=1, alpha=0.5, beta=0, delta=1, measure="esscher"),
        lambda: rq.NIG(spot=1, alpha=1, beta=0, delta=0.01, rate=0.05, measure="esscher"),
        lambda: rq.NIG(
            spot=1, alpha=1, beta=0, delta=0.1, rate=rq.Curve([1, 2], [0, 0.2]), measure="esscher"
        ),
        lambda: rq.GeneralizedHyperbolic(spot=1, lam=1, alpha=2, beta=1.5, delta=1),
        lambda: rq.Kou(spot=1, vol=0.1, jump_rate=1, p_up=0.5, eta_up=1, eta_down=3),
        lambda: rq.Levy(spot=1, exponent=lambda u: -np.log(1 + 4 * u * u)),
        lambda: rq.Levy(spot=1, exponent=lambda u: 0.7 / (0.7 - 1j * u) - 1),
        lambda: rq.Levy(spot=1, exponent=lambda u: -(abs(u) ** 1.5)),
    ],
)
def test_parameters_with_no_martingale_are_refused(make):
    with pytest.raises(ValueError, match="martingale.*; got "):
        make()
