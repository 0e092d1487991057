"""Curves from quotes; and cash dividends, quantos and a discount curve under every model."""

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from repricing import ASIAN, BARRIER, CALL, DATES, DIGITAL, DISCRETE, FLAT, HESTON, LOCAL, QUANTO
from test_model_contract import MODELS

DIVIDENDS = [(0.25, 4), (0.5, 6)]  # the second is on a fixing
TRADED = {name: model for name, model in MODELS.items() if name != "assets"}
FLAT_LOCAL = LOCAL.replace(vols=np.full((2, 3), 0.25), dividend=0.01, max_step=0.25)


def price(product, model, **options):
    return rq.price(product, model, **{"seed": 1} | options)


def discounts(curve, times):
    model = rq.BlackScholes(spot=1, vol=0, rate=curve)
    return [price(rq.pay(1, at=time), model).value for time in times]


def test_curves_meet_their_quotes():
    times, quotes = np.array([2, 0.5, 1]), np.array([0.03, -0.01, 0.02])
    for curve, expected in [
        (rq.Curve.from_zero_rates(times, quotes), np.exp(-quotes * times)),
        (rq.Curve.from_zero_rates(times, quotes, compounding="Annual"), (1 + quotes) ** -times),
        (rq.Curve.from_discounts([0, *times], [1, 0.9, 1.01, 0.97]), [0.9, 1.01, 0.97]),
    ]:
        assert discounts(curve, times) == pytest.approx(expected, rel=1e-14)
        assert rq.from_json(rq.to_json(curve)) == curve
    model = FLAT.replace(vol=rq.Curve.from_implied_vols(times, [0.2, 0.3, 0.24]))
    for time, vol in zip(times, [0.2, 0.3, 0.24], strict=True):
        option = CALL.replace(expiry=time)
        assert rq.implied_vol(rq.analytic(option, model), option, model) == pytest.approx(vol)
    assert (model.vol.times, model.vol.quotes) == ((0.5, 1, 2), (0.3, 0.24, 0.2))
    assert model.vol.replace(quotes=[0.2] * 3).values == pytest.approx([0.2] * 3)


def test_curves_on_dates():
    zeros = pd.Series([0.03, 0.02], pd.to_datetime(["2028-12-23", "2027-12-24"]))
    expected = rq.Curve.from_zero_rates([1, 2], [0.02, 0.03])
    assert rq.Curve.from_zero_rates(zeros.index, zeros, today="2026-12-24") == expected
    assert rq.Curve.from_zero_rates(["12M", "2y"], [0.02, 0.03]) == expected
    with pytest.raises(ValueError, match="times must be in years, unless today="):
        rq.Curve.from_zero_rates(zeros.index, zeros)
    with pytest.raises(ValueError, match="falls from 0.09 at expiry 1 to 0.08 at expiry 2"):
        rq.Curve.from_implied_vols([1, 2], [0.3, 0.2])
    with pytest.raises(ValueError, match="expiry 2027-12-24 to .* expiry 2028-12-23"):
        rq.Curve.from_implied_vols(["2028-12-23", "2027-12-24"], [0.2, 0.3], today="2026-12-24")
    with pytest.warns(rq.AccuracyWarning, match="rates is a fraction"):
        rq.Curve.from_zero_rates([1, 2], [2, 3])


@pytest.mark.parametrize("model", TRADED.values(), ids=TRADED)
def test_the_forward_loses_each_dividend(model):
    spots = rq.spot([0.5 - 1e-3, 0.5, 1])
    book = [rq.pay(spot, at=1) for spot in spots]
    before, paying = price(book, model), price(book, model.replace(cash_dividends=DIVIDENDS))
    growth = {0.25: 0.01 * 0.25, 0.499: 0.004 + 0.05 * 0.099, 0.5: 0.009, 1: 0.034}
    for k, time in enumerate([0.499, 0.5, 1]):
        lost = sum(own * np.exp(growth[time] - growth[t]) for t, own in DIVIDENDS if t <= time)
        assert before[k].value - paying[k].value == pytest.approx(lost * np.exp(-0.044), abs=0.03)


@pytest.mark.parametrize("name", ["BlackScholes-exact", "Heston-qe", "Merton"])
def test_paths_drop_by_the_amount_and_stop_at_0(name):
    times, model = [0.25, 0.5, 1], MODELS[name]
    free = rq.simulate(model, times, n=256, seed=1)
    paid = rq.simulate(
        model.replace(cash_dividends=[(-1, 9), (0.5, 95), (0.25, 4)]), times, n=256, seed=1
    )
    expected = free * np.maximum(1 - np.cumsum([4, 95, 0] / free, axis=1), 0)
    assert 0 < np.count_nonzero(expected[:, -1] == 0) < 256
    np.testing.assert_allclose(paid, expected, atol=1e-10)


METHODS = [
    "auto",
    rq.Method(smoothing="preintegration"),
    rq.Method(smoothing="vpo", construction="mqr"),
    rq.Method(smoothing="survival"),
    rq.Method(control="spot"),
    rq.Method(control="geometric", importance="tails"),
]
LOOKBACK = rq.Lookback("put", strike=None, expiry=1, monitoring="continuous")
TOUCH = rq.Touch(expiry=1, lower=85, knock="in", monitoring="continuous", cash_paid="hit")


@pytest.mark.parametrize(
    "name", ["BlackScholes-exact", "Heston-qe", "LocalVol-log_euler", "Merton"]
)
@pytest.mark.parametrize(
    "product", [DIGITAL, ASIAN, DISCRETE, BARRIER], ids=lambda p: type(p).__name__
)
def test_every_method_agrees_or_is_refused(product, name):
    if product is BARRIER and name == "Merton":
        product = CALL
    model = MODELS[name].replace(cash_dividends=DIVIDENDS, quanto=QUANTO, discount=0.08)
    options = {"greeks": ["delta", "theta"], "n": 1024}
    plain = price(product, model, method=rq.Method(), **options | {"n": 8192})
    for method in METHODS:
        try:
            result = price(product, model, method=method, **options)
        except ValueError as error:
            assert method != "auto" and "does not apply" in str(error)
            continue
        for pair in [
            (result, plain),
            *zip(result.greeks.values(), plain.greeks.values(), strict=True),
        ]:
            assert_agree(*pair)


@pytest.mark.parametrize("product", [BARRIER, LOOKBACK, TOUCH, ASIAN.replace(fixings="continuous")])
def test_a_watched_spot_is_the_limit_of_many_dates(product):
    """Under Broadie, Glasserman and Kou's shift, with dates on both sides of each drop."""
    model, dates = (
        FLAT.replace(cash_dividends=DIVIDENDS),
        [0, 0.25 - 1e-9, 0.5 - 1e-9, *rq.grid(1.0, 256)],
    )
    shift, spots = np.exp(0.5826 * 0.25 / 16), rq.spot(sorted(dates))
    if isinstance(product, rq.Asian):
        listed = product.replace(fixings=rq.grid(1.0, 256) - 1 / 512)
    elif isinstance(product, rq.Lookback):
        listed = rq.pay(spots.max() * shift - spots[-1], at=1)
    else:
        listed = product.replace(monitoring=dates, lower=85 * shift)
    expected = price(listed, model, method=rq.Method())
    for own in (model, FLAT_LOCAL.replace(cash_dividends=DIVIDENDS, max_step=1 / 128)):
        assert_near(
            price(product, own), expected.value, 4 * expected.stderr + 3e-3 * expected.value
        )


def test_greeks_with_dividends_are_differences_of_prices():
    def value(elapsed=0.0, spot=100, more=0):
        paid = [(time - elapsed, amount + more) for time, amount in DIVIDENDS]
        model = FLAT.replace(cash_dividends=paid, spot=spot)
        return price(CALL.replace(expiry=1 - elapsed), model, n=2**14).value

    names = ["delta", "theta", "model.cash_dividends"]
    found = price(CALL, FLAT.replace(cash_dividends=DIVIDENDS), greeks=names).greeks
    assert_near(found["delta"], (value(spot=100.1) - value(spot=99.9)) / 0.2, 1e-4, 1e-3)
    assert_near(found["theta"], (value(0.01) - value(-0.01)) / 0.02, 2e-3, 1e-2)
    assert_near(found[names[2]], (value(more=0.1) - value(more=-0.1)) / 0.2, 1e-4, 1e-3)


def test_a_quantos_drift_moves_with_its_volatility():
    quanto = rq.Quanto(rate=0.005, fx_vol=0.11, correlation=-0.35)
    model = rq.BlackScholes(spot=100, vol=0.22, rate=0.04, dividend=0.015, quanto=quanto)
    flat = FLAT_LOCAL.replace(vols=np.full((2, 3), 0.22), rate=0.04, dividend=0.015, quanto=quanto)
    assert rq.analytic(CALL, model) == pytest.approx(8.335940, abs=1e-6)
    for own in (model, flat):
        result = price(CALL, own, greeks=["vega"])
        assert_near(result, 8.335940, 1e-6, 0.02)
        assert_near(result.greeks["vega"], 40.06696, 1e-5, 0.2)


@pytest.mark.parametrize("model", [HESTON, LOCAL], ids=["Heston", "LocalVol"])
def test_a_quanto_against_eulers_scheme_in_numpy(model):
    random, steps, paths = np.random.default_rng(1), 64, 100_000
    log, v = np.zeros(paths), np.full(paths, 0.04)
    for step in range(steps):
        z, w = random.normal(size=(2, paths)) / np.sqrt(steps)
        if model is HESTON:
            vol = np.sqrt(np.maximum(v, 0))
            v = v + 1.5 * (0.05 - vol**2) / steps + 0.4 * vol * (0.8 * w - 0.6 * z)
        else:
            row = np.average(model.vols, axis=0, weights=[steps - step - 0.5, step + 0.5])
            vol = np.interp(100 * np.exp(log), model.spots, row)
        log += (0.01 + 0.5 * 0.15 * vol - vol**2 / 2) / steps + vol * z
    values = np.exp(-0.03) * np.maximum(100 * np.exp(log) - 100, 0)
    tolerance, quanto = 4 * values.std() / np.sqrt(paths), model.replace(quanto=QUANTO)
    assert_near(price(CALL, quanto), values.mean(), tolerance, 0.05)
    assert_near(rq.multilevel(CALL, quanto, rmse=0.03, seed=1), values.mean(), tolerance)


@pytest.mark.parametrize("model", TRADED.values(), ids=TRADED)
def test_a_discount_curve_only_discounts(model):
    usual, other = (price(ASIAN, own, n=64) for own in (model, model.replace(discount=0.1)))
    assert other.value == pytest.approx(usual.value * np.exp(0.044 - 0.1), rel=1e-9)


def test_a_hit_is_discounted_on_the_discount_curve():
    model = FLAT.replace(discount=0.2)
    same = FLAT.replace(rate=0.2, dividend=0.18)
    assert rq.analytic(TOUCH, model) == pytest.approx(rq.analytic(TOUCH, same), rel=1e-12)
    assert_near(price(TOUCH, model), rq.analytic(TOUCH, same), precision=1e-3)


@pytest.mark.parametrize("product", [DIGITAL.replace(expiry=0.5), BARRIER, ASIAN])
def test_multilevel_with_dividends(product):
    exact = price(product, FLAT.replace(cash_dividends=DIVIDENDS))
    for model in (FLAT.replace(scheme="milstein"), FLAT_LOCAL):
        result = rq.multilevel(
            product, model.replace(cash_dividends=DIVIDENDS), rmse=exact.value / 200, seed=1
        )
        assert_agree(result, exact)


def test_each_of_several_assets_has_its_own_terms():
    terms = {"cash_dividends": {"B": DIVIDENDS}, "quanto": {"A": QUANTO}}
    model = FLAT.replace(spot={"A": 100, "B": 100}, correlation=0.5, **terms)
    assert rq.from_json(rq.to_json(model)) == model == model.replace()
    book = price(
        [CALL.replace(asset=name) for name in "AB"], model, greeks=["model.cash_dividends"]
    )
    assert_agree(book[0], price(CALL, FLAT.replace(quanto=QUANTO)))
    assert_agree(book[1], price(CALL, FLAT.replace(cash_dividends=DIVIDENDS)))
    assert book.total.greeks["model.cash_dividends"].value[0] == 0
    assert model.replace(cash_dividends=DIVIDENDS).cash_dividends == (tuple(DIVIDENDS),) * 2


def test_later_dividends_change_nothing():
    model = FLAT.replace(cash_dividends={1.5: 3, 0: 5})
    assert price(ASIAN, model) == price(ASIAN, FLAT)
    assert rq.analytic(CALL, model) == rq.analytic(CALL, FLAT)
    assert price(rq.pay(rq.spot(DATES).mean(), at=2), model).steps == len(DATES)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: FLAT.replace(cash_dividends=[(1, -2)]),
            "an amount of cash_dividends must be non-neg",
        ),
        (
            lambda: FLAT.replace(cash_dividends=[1, 2]),
            "cash_dividends must be a list of .time, amount",
        ),
        (lambda: FLAT.replace(cash_dividends=[("2027-01-04", 2)]), "only from_surface takes"),
        (lambda: FLAT.replace(quanto=0.3), "quanto must be an rq.Quanto"),
        (lambda: QUANTO.replace(correlation=2), "correlation must be from -1 to 1"),
        (lambda: MODELS["NIG-esscher"].replace(quanto=QUANTO), "no Brownian part"),
        (lambda: MODELS["SDE-euler"].replace(quanto=QUANTO), "quanto must be None for an SDE"),
        (
            lambda: rq.analytic(CALL, FLAT.replace(cash_dividends=DIVIDENDS)),
            "a cash dividend falls",
        ),
        (lambda: rq.analytic(CALL, HESTON.replace(quanto=QUANTO)), "a quanto's drift"),
    ],
)
def test_refusals(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


def test_a_frame_of_dividends_is_read_by_its_columns_names():
    def dividends(columns):
        frame = pd.DataFrame(columns)
        return rq.BlackScholes(spot=100, vol=0.2, rate=0.0, cash_dividends=frame).cash_dividends

    assert dividends({"Dividend": [2.0], "Currency": ["EUR"], "Ex date": [0.5]}) == ((0.5, 2.0),)
    with pytest.raises(ValueError, match="one column named time or date"):
        dividends({"a": [2.0], "b": [0.5]})
    with pytest.raises(ValueError, match="only from_surface takes dates"):
        dividends({"date": ["2027-03-01"], "amount": [2.0]})


def test_covariances_are_not_repaired_as_correlations():
    with pytest.raises(ValueError, match="not one of covariances"):
        rq.nearest_correlation([[0.04, 0.03], [0.03, 0.09]])
