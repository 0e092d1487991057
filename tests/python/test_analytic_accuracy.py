"""`rq.analytic` to 1e-10, against other derivations in mpmath and SciPy."""

import math

import mpmath as mp
import numpy as np
import pytest
import rqmc as rq
from scipy import integrate, special, stats

MARKET = {"spot": 100, "rate": 0.05}


def agrees(product, model, reference):
    assert rq.analytic(product, model) == pytest.approx(float(reference), abs=1e-10, rel=0)


def black_call(forward, strike, variance):
    if strike <= 0:
        return forward - strike
    d = mp.log(forward / strike) / mp.sqrt(variance) + mp.sqrt(variance) / 2
    return forward * mp.ncdf(d) - strike * mp.ncdf(d - mp.sqrt(variance))


@pytest.mark.parametrize(
    ("rate", "dividend", "vol", "expiry"),
    [(0.05, 0.01, 0.2, 1), (-0.03, -0.03, 0.1, 3), (0.1, 0, 0.03, 2), (0.05, 0, 0.9, 30)],
)
def test_double_barriers_against_the_sine_series(rate, dividend, vol, expiry):
    model = rq.BlackScholes(spot=100, vol=vol, rate=rate, dividend=dividend)
    with mp.workdps(50):
        low, high, variance = mp.log(0.85), mp.log(1.25), mp.mpf(vol) ** 2
        width, tilt = high - low, (rate - dividend) / variance - 0.5

        def moment(power, wave, start):
            """The integral of exp(power x) sin(wave (x - low)) from start to high."""
            s = power + 1j * wave
            return mp.im((mp.exp(s * high) - mp.exp(s * start)) / s * mp.expj(-wave * low))

        # The perpetual value at the hit, less the same for the paths alive at expiry.
        root = mp.sqrt(tilt**2 + 2 * rate / variance)
        hit = mp.exp(tilt * high) * mp.sinh(-root * low) + mp.exp(tilt * low) * mp.sinh(root * high)
        hit, call = mp.re(hit / mp.sinh(root * width)), 0
        for n in range(1, 80):
            wave = n * mp.pi / width
            decay = variance * (tilt**2 + wave**2) / 2 + rate
            weight = 2 / width * mp.sin(-wave * low) * mp.exp(-decay * expiry)
            call += weight * 100 * (moment(tilt + 1, wave, 0) - moment(tilt, wave, 0))
            flux = mp.exp(tilt * low) - (-1) ** n * mp.exp(tilt * high)
            hit -= weight * variance / 2 * wave * flux / decay
    terms = {"expiry": expiry, "lower": 85, "upper": 125, "monitoring": "continuous"}
    agrees(rq.Barrier("call", strike=100, knock="out", **terms), model, call)
    agrees(rq.Touch(knock="in", cash=100, cash_paid="hit", **terms), model, 100 * hit)


@pytest.mark.parametrize("rate", [0.05, -0.04])
@pytest.mark.parametrize("level", [80, 101])
def test_cash_at_the_hit_against_the_passage_density(rate, level):
    distance, drift = math.log(level / 100), 0.01 - 0.02

    def discounted(t):
        return mp.exp(-rate * t) * abs(distance) / t * mp.npdf(distance, drift * t, 0.2 * t**0.5)

    side = {"lower" if level < 100 else "upper": level}
    touch = rq.Touch(expiry=2, knock="in", monitoring="continuous", cash_paid="hit", **side)
    model = rq.BlackScholes(spot=100, vol=0.2, rate=rate, dividend=rate - 0.01)
    agrees(100 * touch, model, 100 * mp.quad(discounted, [0, 1e-3, 1e-2, 0.1, 2]))


@pytest.mark.parametrize("carry", [0, 1e-9, -1e-3, 0.09, 0.11, -0.4])
@pytest.mark.parametrize(("kind", "strike"), [("call", 110), ("put", 95)])
def test_lookbacks_against_the_law_of_the_extreme(carry, kind, strike):
    sign, drift = (1 if kind == "call" else -1), carry - 0.02

    def beyond(x):
        mirrored = mp.exp(2 * drift * x / 0.04) * mp.ncdf(-sign * (x + drift) / 0.2)
        return 100 * mp.exp(x) * (mp.ncdf(sign * (drift - x) / 0.2) + mirrored)

    points = math.log(strike / 100) + sign * np.linspace(0, 3, 4)
    value = sign * mp.quad(beyond, points.tolist(), method="gauss-legendre")
    lookback = rq.Lookback(kind, strike=strike, expiry=1, monitoring="continuous")
    agrees(lookback, rq.BlackScholes(spot=100, vol=0.2, dividend=-carry), value)


@pytest.mark.parametrize("rho", [-0.999999, -0.6, 0, 0.9, 0.999999])
def test_two_assets_against_stulz_and_margrabe(rho):
    def both_below(h, k, r):
        """The bivariate normal distribution, by Owen's T."""
        s = math.sqrt((1 - r) * (1 + r))
        t = special.owens_t(h, (k - r * h) / (h * s)) + special.owens_t(k, (h - r * k) / (k * s))
        return (special.ndtr(h) + special.ndtr(k)) / 2 - t - (h * k < 0) / 2

    spots, vols = np.array([100, 108]), np.array([0.2, 0.45])
    spread = math.sqrt(vols @ vols - 2 * rho * vols.prod())
    d = np.log(spots / 95) / vols + vols / 2
    lower = np.log(spots[::-1] / spots) / spread - spread / 2
    legs = map(both_below, d, lower, (rho * vols[::-1] - vols) / spread)
    on_min = spots @ list(legs) - 95 * both_below(*(d - vols), rho)
    calls = sum(black_call(s, 95, v**2) for s, v in zip(spots, vols, strict=True))
    model = rq.BlackScholes(spot=spots, vol=vols, correlation=rho)
    agrees(rq.Rainbow("call", strike=95, expiry=1, of="min"), model, on_min)
    agrees(rq.Rainbow("call", strike=95, expiry=1, of="max"), model, calls - on_min)
    swap = black_call(100, 108, spread**2)
    agrees(rq.Rainbow("put", strike=95, expiry=1, of="min"), model, on_min + 95 - (100 - swap))
    for strike in (0, 1e-12, -1e-12):
        agrees(rq.Basket("call", strike=strike, expiry=1, weights=[1, -1]), model, swap)


@pytest.mark.parametrize("rho", [-1, -1 + 1e-9, -0.5, 0.99, 1])
@pytest.mark.parametrize("weights", [(1, 1), (3, -1), (-1, 3)])
def test_a_basket_does_not_depend_on_which_asset_is_integrated(rho, weights):
    def pair(order):
        model = rq.BlackScholes(spot=[100, 90][::order], vol=[0.3, 0.7][::order], correlation=rho)
        return rq.Basket("put", strike=200, expiry=4, weights=weights[::order]), model

    agrees(*pair(1), rq.analytic(*pair(-1)))


@pytest.mark.parametrize(
    ("kappa", "xi", "rho", "expiry"),
    [(1.5, 0.5, -0.7, 1), (0, 0.3, 0.5, 2), (0.2, 0.6, 0.8, 30), (2, 0, 0, 1), (3, 1, -0.9, 0.01)],
)
def test_heston_asians_against_the_riccati_equation(kappa, xi, rho, expiry):
    """The equation is integrated numerically, so that no complex logarithm is taken."""
    step = 0.08  # the trapezoidal rule's error is exp(-pi / step)
    z = 0.5 + 1j * np.arange(0, 2000 if expiry < 1 else 160, step)
    state = np.zeros(2 * len(z), dtype=complex)
    for share, length in ((1 / 3, 0.5), (2 / 3, 0.3), (1, 0.2)):

        def speed(t, y, a=share * z):
            b = y[len(z) :]
            growth = xi**2 * b**2 / 2 - (kappa - rho * xi * a) * b + a * (a - 1) / 2
            return np.concatenate([kappa * 0.2 * b, growth])

        end = length * expiry
        solver = integrate.DOP853(speed, 0, state, end, rtol=1e-13, atol=1e-14)
        while solver.status == "running":
            solver.step()
        state = solver.y
    terms = np.exp(state[: len(z)] + 0.3 * state[len(z) :]) * 100**z * 105 ** (1 - z)
    terms = (terms / (z * (1 - z))).real
    put = 105 - step / np.pi * (terms.sum() - terms[0] / 2)
    model = rq.Heston(spot=100, v0=0.3, kappa=kappa, theta=0.2, xi=xi, rho=rho)
    fixings = expiry * np.array([0.2, 0.5, 1])
    agrees(rq.Asian("put", strike=105, fixings=fixings, average="geometric"), model, put)


@pytest.mark.parametrize("expiry", [1 / 365, 0.1, 30])
@pytest.mark.parametrize("strike", [80, 100.1])
def test_variance_gamma_against_its_gamma_clock(expiry, strike):
    """Over one day the characteristic function decays as u^-0.03."""
    vol, nu, skew = 0.2, 0.2, -0.15
    model = rq.Levy(
        spot=100, exponent=lambda u: -np.log(1 - 1j * u * skew * nu + nu * (vol * u) ** 2 / 2) / nu
    )
    shape = expiry / nu
    start = 100 * (1 - skew * nu - nu * vol**2 / 2) ** shape

    def expected(value):
        limit = value(1e-40)

        def integrand(y):
            density = mp.exp(shape * y - mp.exp(y) - mp.loggamma(shape))
            return (value(nu * mp.exp(y)) - limit) * density

        points = [-70, -40, -20, -14, -10, -6, -3, 0, 2, 4, 4.5, 5, 5.5, 7]
        return limit + mp.quad(integrand, points, method="gauss-legendre")

    with mp.workdps(20):
        call = expected(
            lambda g: black_call(start * mp.exp((skew + vol**2 / 2) * g), strike, vol**2 * g)
        )
        chance = expected(lambda g: mp.ncdf((mp.log(start / strike) + skew * g) / vol / g**0.5))
    agrees(rq.European("call", strike=strike, expiry=expiry), model, call)
    agrees(rq.Digital("call", strike=strike, expiry=expiry, cash=100), model, 100 * chance)


@pytest.mark.parametrize("strike", [90, 95.1, 95.2, 130])
def test_an_atom_against_the_gamma_law_of_upward_jumps(strike):
    """With no jump the spot ends at 95.12."""
    model = rq.Kou(spot=100, vol=0, jump_rate=0.5, p_up=1, eta_up=11, eta_down=1)
    gap, n = math.log(strike / 100) + 0.05, np.arange(1, 30)
    chance = stats.poisson.pmf(n, 0.5) @ stats.gamma.sf(gap, n, scale=1 / 11)
    chance += math.exp(-0.5) * (gap < 0)
    agrees(rq.Digital("call", strike=strike, expiry=1, cash=100), model, 100 * chance)


@pytest.mark.parametrize(
    ("vol", "jump_rate", "jump_vol"), [(0.1, 1, 0.2), (0, 1, 0.2), (0.01, 60, 0), (0.002, 250, 0)]
)
def test_mertons_series_and_the_fourier_integral_agree(vol, jump_rate, jump_vol):
    """With many jumps of one size the characteristic function dies and revives."""
    merton = rq.Merton(vol=vol, jump_rate=jump_rate, jump_mean=-0.07, jump_vol=jump_vol, **MARKET)
    levy = rq.Levy(exponent=lambda u: merton._exponent(u, 0), **MARKET)
    for product in (
        rq.European("put", strike=105, expiry=1),
        rq.Digital("call", strike=95, expiry=1, pays="asset"),
        rq.Asian("call", strike=100, fixings=[1], past_fixings=[90], average="geometric"),
    ):
        agrees(product, levy, rq.analytic(product, merton))


@pytest.mark.parametrize("strike", [100, None])
@pytest.mark.parametrize("make", [rq.Asian, rq.DigitalAsian])
def test_a_continuous_average_is_the_limit_of_discrete_ones(strike, make):
    """The midpoint rule's error is in even powers of the step, which extrapolation removes."""
    rate = rq.Curve([0.5, 1], [0.01, 0.07])
    terms = {"strike": strike, "average": "geometric", "expiry": 1}
    for model in (
        rq.BlackScholes(spot=100, rate=rate, vol=rq.Curve([0.25, 1], [0.4, 0.2])),
        rq.NIG(spot=100, rate=rate, alpha=20, beta=-4, delta=1, measure="esscher"),
    ):
        values = [
            rq.analytic(make("put", fixings=rq.grid(1, n) - 0.5 / n, **terms), model)
            for n in (128, 256, 512)
        ]
        limit = np.dot(values, [1, -20, 64]) / 45
        agrees(make("put", fixings="continuous", **terms), model, limit)
