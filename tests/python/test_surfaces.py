"""Fits are judged by simulation and by formulas that they do not use."""

import pickle

import mpmath
import numpy as np
import pytest
import rqmc as rq
from cases import load_surface
from repricing import CALL, FLAT, HESTON, QUANTO, THREE
from scipy.special import ndtr

EXPIRIES, STRIKES = [0.1, 0.5, 1], np.arange(70.0, 131, 10)
TERMS = {"spot": 100, "rate": 0.03}


def quoted(model, expiries=EXPIRIES, strikes=STRIKES, value=rq.analytic):
    options = [[CALL.replace(expiry=t, strike=k) for k in strikes] for t in expiries]
    vols = [[rq.implied_vol(value(own, model), own, model) for own in row] for row in options]
    return rq.Surface(expiries, strikes, vols)


def simulated_errors(model, surface, step):
    """At the quotes between 5 and 95 delta: beside the quotes, and beside the fit's own report."""
    forwards = np.array(model._quoted_forwards()(surface.expiries))[:, None]
    deviations = surface.vols * np.sqrt(surface.expiries)[:, None]
    deltas = ndtr(np.log(forwards / surface.strikes) / deviations + deviations / 2)
    places = np.nonzero(abs(deltas - 0.5) <= 0.45)
    options = [
        rq.European(
            "call" if surface.strikes[k] > forwards[i, 0] else "put",
            strike=surface.strikes[k],
            expiry=surface.expiries[i],
        )
        for i, k in zip(*places, strict=True)
    ]
    book = rq.price(options, model.replace(max_step=step), method=rq.Method(), seed=1)
    vols = np.array([rq.implied_vol(*pair, model) for pair in zip(book, options, strict=True)])
    return [
        1e4 * np.sqrt(np.mean((vols - own[places]) ** 2)) for own in (surface.vols, model.fit.vols)
    ]


@pytest.mark.parametrize(("name", "step", "most"), [("dax", 1 / 4000, 10), ("sx5e", 1 / 1500, 5)])
def test_real_surfaces_are_repriced(name, step, most):
    surface, terms = load_surface(name)
    model = rq.LocalVol.from_surface(surface, **terms)
    assert simulated_errors(model, surface, step)[0] <= most


def test_a_flat_surface_gives_its_volatility():
    model = rq.LocalVol.from_surface(
        rq.Surface([0.02, 1, 10], STRIKES, np.full((3, 7), 0.3)), **TERMS
    )
    np.testing.assert_allclose(model.vols[1:], 0.3, atol=2e-3)
    np.testing.assert_allclose(model.vols[0][2:5], 0.3, atol=2e-3)  # no path goes further in a week
    assert model.fit.missed == []


@pytest.mark.parametrize("dividends", [(), [(0.05, 3), (0.5, 5), (0.8, 2)]], ids=["none", "cash"])
def test_a_smile_with_gaps_and_dividends(dividends):
    vols = quoted(HESTON).vols.copy()
    vols[0, [0, 1, 6]] = vols[1, 3] = np.nan
    surface = rq.Surface([*EXPIRIES, 2], STRIKES, [*vols, [None] * 7])
    model = rq.LocalVol.from_surface(surface, **TERMS, cash_dividends=dividends)
    assert model.fit.missed == [] and np.array_equal(
        np.isnan(model.fit.vols), np.isnan(surface.vols)
    )
    assert max(simulated_errors(model, surface, 1 / 1000)) < 5
    far = [rq.European("put", strike=strike, expiry=3) for strike in (40, 100, 200)]
    for option, result in zip(far, rq.price(far, model, seed=1), strict=True):
        assert 0.1 < rq.implied_vol(result, option, model) < 0.45


def test_black_scholes_with_cash_dividends_is_found_again():
    paying = FLAT.replace(dividend=0, cash_dividends=[(0.3, 8)])
    surface = quoted(paying, [0.5, 1], value=lambda *pair: rq.price(*pair, seed=1))
    model = rq.LocalVol.from_surface(surface, **TERMS, cash_dividends=paying.cash_dividends)
    np.testing.assert_allclose(model.vols, 0.25, atol=2e-3)


@pytest.mark.parametrize("place", [(1, 3), 1], ids=["butterfly", "calendar"])
def test_arbitrage_is_reported_and_stays_local(place):
    vols = np.full((3, 7), 0.25)
    vols[place] = 0.32 if place == (1, 3) else 0.08
    model = rq.LocalVol.from_surface(rq.Surface(EXPIRIES, STRIKES, vols), **TERMS)
    assert (0.5, 100) in model.fit.missed and all(time > 0.1 for time, _ in model.fit.missed)
    assert 0 < np.min(model.vols) < np.max(model.vols) < 2
    assert f"{len(model.fit.missed)} of 21 quotes missed" in str(model.fit)


@pytest.mark.parametrize("strikes", [[100], [90, 110], STRIKES])
def test_one_expiry(strikes):
    surface = quoted(HESTON, [0.5], strikes)
    assert rq.LocalVol.from_surface(surface, **TERMS).fit.max < 5e-4


def test_a_quanto_is_fitted_in_its_own_currency():
    surface = quoted(HESTON)
    model = rq.LocalVol.from_surface(surface, spot=100, rate=0.08, quanto=QUANTO)
    assert model.vols == rq.LocalVol.from_surface(surface, spot=100, rate=QUANTO.rate).vols


def test_a_fit_travels_with_its_model(pyplot):
    surface = rq.Surface(
        ["2027-12-24", "2027-03-07"], [110, 90], [[0.2, 0.25], [None, 0.3]], today="2026-12-24"
    )
    assert (surface.expiries, surface.strikes, surface.vols[1, 0]) == ((0.2, 1), (90, 110), 0.25)
    model = rq.LocalVol.from_surface(surface, **TERMS, cash_dividends=[("2027-03-07", 1)])
    assert model.cash_dividends == ((0.2, 1),)
    for copy in (
        rq.from_json(rq.to_json(model)),
        pickle.loads(pickle.dumps(model)),
        model.replace(),
    ):
        assert (copy, copy.fit, copy.fit.surface) == (model, model.fit, surface)
    assert model.replace(max_step=0.1).fit == model.fit and model.replace(spot=101).fit is None
    frame = model.fit.to_pandas()
    assert frame["quote"].tolist() == [0.3, 0.25, 0.2]
    assert np.sqrt((frame["error"] ** 2).mean()) == pytest.approx(model.fit.rms)
    assert model.fit.plot().lines[-1].get_ydata().tolist() == frame["model"].tolist()[1:]
    assert surface.plot().lines[-1].get_ydata().tolist() == [0.25, 0.2]
    assert rq.Surface.from_frame(surface.to_pandas()).vols[1].tolist() == [0.25, 0.2]


def test_heston_is_found_again():
    model = rq.Heston.from_surface(quoted(HESTON), **TERMS)
    for name in ("v0", "kappa", "theta", "xi", "rho"):
        assert getattr(model, name) == pytest.approx(getattr(HESTON, name), rel=1e-3)
    with pytest.raises(ValueError, match="cash_dividends must be after the surface's last expiry"):
        rq.Heston.from_surface(quoted(HESTON), **TERMS, cash_dividends=[(0.5, 1)])


def test_heston_fits_dax_as_quantlib_does():
    """QuantLib 1.44 reaches a sum of squared errors of 181.52, in points of volatility."""
    surface, terms = load_surface("dax")
    model = rq.Heston.from_surface(surface, **terms)
    vols = quoted(model, surface.expiries, surface.strikes).vols
    np.testing.assert_allclose(model.fit.vols, vols, atol=1e-8)
    assert (1e4 * (vols - surface.vols) ** 2).sum() < 181.53


@pytest.mark.parametrize("vol", [0.002, 0.2, 3])
@pytest.mark.parametrize("distance", [-30, -3, 0, 0.01, 8])
def test_implied_vol_inverts_blacks_formula(vol, distance):
    with mpmath.workdps(60):
        forward, sign = 90 * mpmath.exp(0.03 * 2), 1 if distance > 0 else -1
        deviation = vol * mpmath.sqrt(2)
        strike = float(forward * mpmath.exp(distance * deviation))
        d = mpmath.log(forward / strike) / deviation + deviation / 2
        value = sign * (
            forward * mpmath.ncdf(sign * d) - strike * mpmath.ncdf(sign * (d - deviation))
        )
    option = rq.European(
        "call" if sign > 0 else "put", strike=strike, expiry=2, payment=3, asset="B"
    )
    assert rq.implied_vol(float(value) * np.exp(-0.09), option, THREE) == pytest.approx(
        vol, rel=1e-9
    )


def test_refusals():
    for call, words in [
        (lambda: rq.implied_vol(100, CALL, FLAT), "price must be from 1.96.* to below 99.00"),
        (lambda: rq.implied_vol(1, CALL, FLAT), "price must be from"),
        (lambda: rq.implied_vol(9, CALL, HESTON.replace(quanto=QUANTO)), "whose forward is known"),
        (lambda: rq.Surface([1], [90, 110], [[25, 20]]), "vols must be fractions"),
        (lambda: rq.Surface([1], [90, 110], [[0.2], [0.2]]), r"of shape \(expiries, strikes\)"),
        (lambda: rq.Surface([1, 1], [90], [[0.2], [0.2]]), "without repeats"),
        (lambda: rq.Surface([0], [90], [[0.2]]), "expiries must be after today"),
        (lambda: rq.Surface([1], [90], [[None]]), "at least one quote"),
        (
            lambda: rq.LocalVol.from_surface(quoted(FLAT), spot=100, cash_dividends=[(0.5, 200)]),
            "worth less",
        ),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
