"""A seasoned trade pays what the whole trade pays on a path that starts with its history."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from repricing import BARRIER, CALL, FLAT, HESTON, THREE

TIMES = rq.grid(2.0, 8)
S = rq.spot(TIMES)
OPTION = {"kind": "call", "strike": 95, "expiry": 2}
NOTE = {"observations": TIMES, "initial": 100, "coupon": 0.02, "knock_in": 0.8}
PRODUCTS = {
    "asian": rq.Asian(**OPTION, fixings=TIMES, past_fixings=[90]),
    "geometric": rq.Asian("put", strike=100, fixings=TIMES, average="geometric"),
    "floating": rq.Asian("put", strike=None, fixings=TIMES, average="geometric"),
    "barrier": rq.Barrier(
        **OPTION, knock="out", lower=85, monitoring=TIMES, rebate=2, rebate_paid="hit"
    ),
    "knock-in": rq.Barrier(**OPTION, knock="in", upper=108, monitoring=TIMES),
    "lookback": rq.Lookback("put", strike=None, expiry=2, monitoring=TIMES, running=101),
    "cliquet": rq.Cliquet(resets=TIMES, local_cap=0.05, local_floor=-0.1, global_floor=0),
    "phoenix": rq.Autocallable(
        **NOTE,
        call_level=1.07,
        coupon_level=0.95,
        memory=True,
        knock_in_monitoring=TIMES,
        payments=TIMES + 0.3,
    ),
    "strip": rq.pay(rq.maximum(S - 100, 0), at=TIMES + 0.3),
    "lagged": rq.pay(S, at=rq.first_time(S < 90) + 0.4),
    "scans": rq.pay(
        (S.cummax() - S[::-1].cumsum()[::-1] / 9).sum(np.arange(8)) + (S / 100).prod(), at=2
    ),
    "target": rq.pay(rq.where((S - 100).cumsum() < 5, S - 100, 0), at=TIMES),
    "python": rq.PathPayoff(lambda spots: spots.max(axis=1) - spots[:, 0], times=TIMES),
    "sum": rq.European("call", strike=90, expiry=0.25, payment=1) - 2 * CALL,
}
PASTS = {"calm": [101, 97, 104, 99], "down": [92, 79, 88, 96], "up": [103, 109, 100, 100]}


def price(product, model=FLAT, **options):
    return rq.price(product, model, **{"seed": 1, "n": 1024} | options)


def along(spots, times=TIMES):
    """A model with no noise whose spot passes through these, and which discounts at 0."""
    rates = np.diff(np.log([100, *spots])) / np.diff([0, *times])
    return rq.BlackScholes(spot=100, vol=0, rate=rq.Curve(times, rates), discount=0)


@pytest.mark.parametrize("today", [0.1, 0.6, 1.0, 1.2])
@pytest.mark.parametrize("past", PASTS.values(), ids=PASTS)
@pytest.mark.parametrize("product", PRODUCTS.values(), ids=PRODUCTS)
def test_on_a_known_path(product, past, today):
    """A huge negative rate before today leaves the whole trade only its later flows."""
    spots, later = [*past, 111, 83, 94, 107], today < TIMES
    whole = along(spots).replace(
        discount=rq.Curve([today - 1e-9, today - 5e-10, 3], [0, -1e11, 0.05])
    )
    expected = price(product, whole).value / price(rq.pay(1, at=today), whole).value
    seasoned = product.as_of(today, history=dict(zip(TIMES, past, strict=False)))
    rest = along(np.compress(later, spots), TIMES[later] - today).replace(discount=0.05)
    assert price(seasoned, rest).value == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name", ["asian", "geometric", "barrier", "lookback", "phoenix"])
@pytest.mark.parametrize("model", [FLAT, HESTON], ids=["BlackScholes", "Heston"])
def test_it_keeps_its_smoothing(name, model):
    seasoned = PRODUCTS[name].as_of(0.6, history={0.25: 101, 0.5: 94})
    result, plain = (
        price(seasoned, model, method=own, greeks=["delta"]) for own in ("auto", rq.Method())
    )
    assert result.method.smoothing
    assert_agree(result, plain)
    assert_agree(result.greeks["delta"], plain.greeks["delta"])


def test_a_missed_coupon_is_remembered():
    note = rq.Autocallable(
        observations=[1, 2, 3],
        initial=100,
        call_level=1,
        coupon=0.08,
        knock_in=0.7,
        memory=True,
        notional=100,
    )
    result = price(note.as_of(1.5, history={1: 90}), rq.BlackScholes(spot=85, vol=0.25, rate=0.02))
    assert_near(result, 93.068244, 1e-6, 1e-3)


def test_a_continuous_window_takes_the_listed_spots_as_its_past():
    rest = BARRIER.replace(expiry=0.6)
    for lowest, expected in [(86, rq.analytic(rest, FLAT)), (85, 0)]:
        seasoned = BARRIER.as_of(0.4, history={-1: 50, 0.1: lowest, 0.3: 120, 0.9: 10})
        assert_near(price(seasoned), expected, precision=1e-5)
    lookback = rq.Lookback("put", strike=None, expiry=1, monitoring="continuous")
    exact = rq.analytic(lookback.replace(expiry=0.6, running=120), FLAT)
    assert_near(price(lookback.as_of(0.4, history={0.1: 90, 0.3: 120})), exact, precision=0.01)
    average = rq.pay(rq.spot_between(0, 1).mean(), at=1).as_of(
        0.5, history={0: 80, 0.1: 100, 0.5: 100}
    )
    assert_near(price(average, FLAT.replace(rate=0, dividend=0)), 99, precision=0.01)
    with pytest.raises(ValueError, match="history must have some spots from the continuous window"):
        BARRIER.as_of(0.4)


def test_a_payment_after_a_hit():
    hit = rq.first_time(rq.spot_between(0, 1) < 90)
    touch = rq.Touch(expiry=1, lower=90, knock="in", monitoring="continuous", cash_paid="hit")
    late = rq.pay(1, at=hit + datetime.timedelta(days=73))
    assert_near(price(late), rq.analytic(touch, FLAT) * np.exp(-0.03 * 0.2), precision=1e-3)
    assert rq.from_json(rq.to_json(late)) == late
    assert price(late.as_of(0.5, history={0.4: 89})).value == pytest.approx(np.exp(-0.003))
    assert price(late.as_of(0.5, history={0.2: 89, 0.4: 89})).value == 0
    rates = FLAT.replace(discount=rq.Curve([0.7, 2], [0, 2]))
    shifted = FLAT.replace(discount=rq.Curve([0.5, 2], [0, 2]))
    assert_agree(price(late, rates), price(touch, shifted))


DATES = pd.bdate_range("2026-10-01", periods=6, freq="BMS")
TODAY = "2026-12-24"


def on(dates):
    spots, last = rq.spot(dates), dates[-1]
    return [
        rq.Asian("call", strike=100, fixings=dates),
        rq.European("put", strike=100, expiry=last),
        rq.Cliquet(resets=dates, local_cap=0.03),
        rq.Barrier("call", strike=90, expiry=last, lower=88, knock="out", monitoring=dates),
        rq.Autocallable(
            **NOTE | {"observations": dates[2:]}, call_level=1.1, knock_in_monitoring=dates
        ),
        rq.pay(spots.cummin(), at=rq.first_time(spots > 105) + 2 / 365),
        rq.pay(rq.spot_between(dates[3], last).max() - rq.spot(dates[0]), at=last),
        rq.PathPayoff(_highest, times=dates),
    ]


def _highest(spots):
    return spots.max(axis=1)


@pytest.mark.parametrize(
    "dates",
    [DATES, list(DATES.date), list(DATES.strftime("%Y-%m-%d")), DATES.to_numpy()],
    ids=["pandas", "datetime", "text", "numpy"],
)
def test_dates_are_days_over_365(dates):
    times = rq.year_fractions([*DATES, TODAY], today=DATES[0]).tolist()
    closes = pd.Series([97.0, 103, 99], DATES[:3] + pd.Timedelta(hours=17))
    history = dict(zip(times, closes, strict=False))
    for dated, timed in zip(on(dates), on(times[:-1]), strict=True):
        seasoned = dated.as_of(TODAY, history=closes)
        expected = price(timed.as_of(times[-1], history=history), method=rq.Method())
        assert price(seasoned, method=rq.Method()).value == pytest.approx(expected.value, rel=1e-9)
        if not isinstance(dated, rq.PathPayoff):
            assert rq.from_json(rq.to_json([dated, seasoned])) == [dated, seasoned]
            assert pickle.loads(pickle.dumps(seasoned)) == seasoned
        with pytest.raises(ValueError, match=r"product.as_of\(today\).*got '202"):
            price(dated)


def test_a_new_contract_stays_a_contract():
    dated = BARRIER.replace(expiry="2027-12-24")
    assert dated.as_of(TODAY) == BARRIER
    assert "expiry='2027-12-24'" in repr(dated)
    assert price(dated.as_of(TODAY, history={"2026-12-23": 80})).value == 0


def test_todays_fixing_and_todays_payment():
    option = CALL.replace(strike=90)
    assert price(option.as_of(1)).value == 10
    assert price(option.as_of(1, history={1: 97})).value == 7
    assert price(option.as_of(1.001)).value == 0


def test_a_frame_is_read_by_name():
    note = rq.Autocallable(
        **NOTE | {"initial": {"C": 110, "A": 100}}, call_level=1, knock_in_monitoring=TIMES
    )
    frame = pd.DataFrame({"X": np.nan, "C": [100, 87], "B": 1, "A": [99, 120]}, [0.25, 0.5])
    knocked = rq.Autocallable(
        **NOTE | {"initial": {"C": 110, "A": 100}, "observations": TIMES[2:] - 0.6, "knock_in": 1},
        call_level=1,
    )
    for history in (frame, frame.to_dict(), frame.to_dict("index")):
        assert_agree(price(note.as_of(0.6, history=history), THREE), price(knocked, THREE))
    with pytest.raises(ValueError, match="history must have the fixing of asset 'A' at 0.5"):
        note.as_of(0.6, history=frame.replace(120, np.nan))
    with pytest.raises(ValueError, match="a column for each of the model's 3 assets"):
        price(note.as_of(0.6, history=frame["A"].rename(None)), THREE)


def test_only_fixings_that_matter_are_needed():
    assert price(PRODUCTS["phoenix"].as_of(1.2, history={0.25: 110})).value == 0
    assert price(PRODUCTS["strip"].as_of(0.7, history={0.5: 100})).value > 0
    with pytest.raises(ValueError, match="history must have the fixing at 2026-11-02"):
        on(DATES)[0].as_of(TODAY, history={"2026-10-01": 99, "2026-12-01": 99})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: CALL.as_of(TODAY), "today must be a time from the product's start"),
        (lambda: on(DATES)[1].as_of(0.5), "today must be a date"),
        (lambda: CALL.as_of(0.5, history={TODAY: 1}), "history must be labelled by times"),
        (lambda: CALL.as_of(0.5, history=[99]), "history must be a dict, a Series or a DataFrame"),
        (lambda: CALL.as_of(0.5, history={0.1: "99"}), "a spot of history must be a number"),
        (lambda: rq.spot([TODAY, 1.0]), "all dates, as YYYY-MM-DD, or all times"),
        (lambda: rq.pay(rq.spot(TODAY), at="2026-12-01"), r"at or after .*\(2026-12-24\)"),
        (lambda: rq.first_time(S < 1) + -1, "a lag must be non-negative"),
        (lambda: rq.simulate(FLAT, [TODAY], n=1), "times must be in years from today"),
        (lambda: rq.analytic(on(DATES)[1], FLAT), "as_of"),
        (lambda: rq.MortgagePool(monthly_payment=1).as_of(1), "cannot season a MortgagePool"),
    ],
)
def test_refusals(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


def test_closes_from_before_the_trade_do_not_knock_it_out():
    dated = BARRIER.replace(expiry="2027-12-24")
    closes = {"2026-01-05": 60, "2026-12-01": 99, "2026-12-23": 101}
    assert_agree(price(dated.as_of(TODAY, history=closes, start="2026-12-01")), price(BARRIER))
    assert price(dated.as_of(TODAY, history=closes, start="2026-01-05")).value == 0
    with pytest.warns(rq.AccuracyWarning, match="start at 2026-01-05.*start="):
        dated.as_of(TODAY, history=closes)
    with pytest.raises(ValueError, match="history must have some spots"):
        dated.as_of(TODAY, start="2026-12-01")
    with pytest.raises(ValueError, match="start must be before the end"):
        dated.as_of(TODAY, start="2028-01-01")
    with pytest.raises(ValueError, match="start must be left out"):
        BARRIER.as_of(0.5, history={0.25: 100}, start=0.1)


def test_the_start_of_a_trade_is_stored():
    closes = {"2026-01-05": 60, "2026-12-01": 99}
    live = BARRIER.replace(expiry="2027-12-24").as_of(TODAY, history=closes, start="2026-12-01")
    assert_agree(price(rq.from_json(rq.to_json(live))), price(BARRIER))


def test_todays_listed_spot_knocks_out():
    dated = BARRIER.replace(expiry="2027-12-24")
    assert price(dated.as_of(TODAY, history={TODAY: 70})).value == 0
    with_rebate = dated.replace(rebate=3, rebate_paid="hit")
    assert price(with_rebate.as_of(TODAY, history={TODAY: 70})).value == 3


def test_a_series_is_read_by_its_name():
    option = rq.Asian("call", strike=0, fixings=[0.5], payment=1, asset="B")
    closes = pd.Series({0.5: 97.0})
    for name in ("B", "Adj Close", None):
        assert rq.price(option.as_of(1, history=closes.rename(name)), THREE).value == 97
    with pytest.raises(ValueError, match="history must have the fixing of asset 'B'"):
        rq.price(option.as_of(1, history=closes.rename("A")), THREE)


def test_doubtful_histories_warn():
    with pytest.warns(rq.AccuracyWarning, match="spot of 0 or less"):
        CALL.as_of(1, history={1: 0.0})
    unnamed = rq.BlackScholes(spot=[100, 100], vol=0.2, rate=0.0, correlation=0.5)
    second = rq.pay(rq.spot(0.5, asset=1), at=1).as_of(1, history={0.5: {"B": 90, "A": 80}})
    with pytest.warns(rq.AccuracyWarning, match="read in that order"):
        assert rq.price(second, unnamed).value == 80


def test_a_blank_line_of_history_is_skipped():
    closes = pd.Series([97, np.nan], pd.to_datetime([TODAY, None]))
    assert price(CALL.replace(strike=90, expiry=TODAY).as_of(TODAY, history=closes)).value == 7


def test_payments_are_read_by_label():
    terms = NOTE | {"observations": [1, 2], "call_level": 1}
    wanted = rq.Autocallable(**terms, payments=[2.1, 2.2])
    assert rq.Autocallable(**terms, payments={2.0: 2.2, 1.0: 2.1}) == wanted
    assert rq.Autocallable(**terms, payments=pd.Series({2.0: 2.2, 1.0: 2.1})) == wanted
