"""Input that could be taken for something else is read as meant, refused, or warned of."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from test_constructors import VALID

CALL = rq.European("call", strike=100, expiry=1)
DATES = ["2027-06-30", "2027-12-31", "2028-12-31"]
TIME_INDICES = {
    "floats": [0.5, 1, 2],
    "timestamps": pd.to_datetime(DATES),
    "dates": [datetime.date.fromisoformat(date) for date in DATES],
    "strings": DATES,
    "slashes": ["30/06/2027", "31/12/2027", "31/12/2028"],
    "numbers": [20270630, 20271231, 20281231],
    "periods": pd.period_range("2027-01", periods=3, freq="M"),
    "lengths": pd.to_timedelta([182, 365, 730], unit="D"),
    "tenors": ["6M", "1Y", "2Y"],
}


@pytest.mark.parametrize("index", [*TIME_INDICES.values(), [1, 2, 5]], ids=[*TIME_INDICES, "years"])
@pytest.mark.parametrize(("name", "words"), [("vol", "rq.Curve"), ("dividend", "cash dividends")])
def test_a_term_structure_is_no_list_of_assets(index, name, words):
    values = pd.Series([0.3, 0.25, 0.2], index)
    for given in (values, values.to_dict()):
        with pytest.raises(ValueError, match=f"^{name} must be labelled by .*{words}"):
            rq.BlackScholes(**{"spot": 100, "vol": 0.2, name: given})


def test_times_are_refused_wherever_assets_are_meant():
    history = pd.Series(100.0, pd.date_range("2020-01-01", periods=1000))
    with pytest.raises(ValueError, match=r"spot must be labelled by asset.*iloc\[-1\]"):
        rq.BlackScholes(spot=history, vol=0.2)
    for make, name in [(rq.Basket, "weights"), (rq.Autocallable, "initial")]:
        with pytest.raises(ValueError, match=f"{name} must be labelled by asset"):
            make(**VALID[make] | {name: history[:2]})
    with pytest.raises(TypeError, match="dividend must be a number or a Curve.*cash dividends"):
        rq.Heston(**VALID[rq.Heston], dividend=history)
    assert rq.BlackScholes(spot={"3M": 100, "7203": 90}, vol=0.2).names == ("3M", "7203")


@pytest.mark.parametrize("kind", ["floats", "timestamps", "dates", "strings", "lengths", "tenors"])
def test_numbers_labelled_by_time_go_to_their_times(kind):
    times, values = [0.5, 1, 2], [0.3, 0.25, 0.2]
    turned = pd.Series(values, TIME_INDICES[kind]).iloc[[2, 0, 1]]
    assert rq.Curve(times, turned) == rq.Curve(times, turned.to_dict()) == rq.Curve(times, values)
    assert rq.spot(times).sum(turned) == rq.spot(times).sum(values)
    note = rq.Autocallable(observations=times[::-1], initial=1, call_level=turned, coupon=0)
    assert note.call_level == tuple(values)


def test_a_curve_from_the_columns_of_a_frame():
    frame = pd.DataFrame({"time": [2, 0.5, 1], "vol": [0.2, 0.3, 0.25]})
    turned, right = frame.sort_values("time"), rq.Curve([0.5, 1, 2], [0.3, 0.25, 0.2])
    assert rq.Curve(turned.time, frame.vol) == rq.Curve(turned.time, turned.vol) == right
    assert rq.Curve(turned.time.tolist(), turned.vol) == right
    with pytest.raises(ValueError, match="values must be labelled by the times"):
        rq.Curve([1, 2, 3], pd.Series([0.3, 0.25, 0.2], [0.5, 1, 2]))


@pytest.mark.parametrize("spots", [[70, 100, 140], [70, 100, 120, 140]])
def test_a_frame_of_local_volatilities(spots):
    times = [0.5, 1, 2]
    vols = 0.1 + np.arange(3 * len(spots)).reshape(3, -1) / 50
    frame = pd.DataFrame(vols, times, spots)

    def model(given):
        return rq.LocalVol(spot=100, times=times, spots=spots, vols=given)

    dated = frame.set_axis(pd.to_datetime(DATES))
    texts, moneyness = frame.rename(columns=str), frame.rename(columns=lambda spot: spot / 100)
    for own in (frame, dated, texts, moneyness):
        for given in (own, own.T, own.iloc[::-1, ::-1], own.iloc[::-1].T):
            assert model(given) == model(vols)
    assert model(frame.reset_index(drop=True).T) == model(pd.DataFrame(vols)) == model(vols)
    with pytest.raises(ValueError, match="vols must be labelled by the spots.*150"):
        model(frame.rename(columns={140: 150}))


PERCENTAGES = [
    *((make, "rate", 3) for make in (rq.BlackScholes, rq.Heston, rq.NIG, rq.Levy, rq.SDE)),
    *((make, "dividend", 2) for make in (rq.BlackScholes, rq.LocalVol, rq.Kou)),
    *((make, "vol", 20) for make in (rq.BlackScholes, rq.Merton, rq.Kou, rq.LognormalRate)),
    (rq.BlackScholes, "vol", [20, 30]),
    (rq.BlackScholes, "rate", rq.Curve([1, 2], [3, 4])),
    (rq.LocalVol, "vols", [[20, 10], [30, 20]]),
    (rq.HyperbolicLocalVol, "nu", 30),
    (rq.Heston, "v0", 4),
    (rq.Heston, "theta", 9),
    (rq.Heston, "xi", 30),
    (rq.Merton, "jump_mean", -10),
    (rq.Merton, "jump_vol", 10),
    (rq.LognormalRate, "r0", 0.6),
    (rq.Autocallable, "call_level", 100),
    (rq.Autocallable, "coupon_level", 70),
    (rq.Autocallable, "knock_in", 60),
    (rq.Autocallable, "coupon", 2),
    (rq.Cliquet, "local_cap", 5),
    (rq.Cliquet, "global_cap", 30),
]


@pytest.mark.parametrize(("make", "name", "value"), PERCENTAGES)
def test_a_percentage_warns_once_at_the_call(make, name, value):
    with pytest.warns(rq.AccuracyWarning, match=f"^{name} is a fraction") as caught:
        built = make(**VALID[make] | {name: value})
    assert [warning.filename for warning in caught] == [__file__]
    assert built.replace() == pickle.loads(pickle.dumps(built)) == built


def test_bumps_and_twins_do_not_warn_again():
    with pytest.warns(rq.AccuracyWarning):
        model = rq.BlackScholes(spot=100, vol=6, rate=2)
    put = rq.European("put", strike=100, expiry=0.01)
    result = rq.price(put, model, greeks=["vega", "rho", "delta"], seed=1)
    assert result.value == pytest.approx(rq.analytic(put, model), rel=1e-4)


def test_plausible_values_are_silent():
    event = rq.Curve([0.1, 0.101, 1], [0.3, 8, 0.3])
    assert rq.BlackScholes(spot=1, vol=[1.5, 3, event], rate=0.5).vol[0] == 1.5
    assert rq.Heston(spot=1, v0=2.25, kappa=20, theta=2.25, xi=4, rho=0).xi == 4
    assert rq.Autocallable(observations=[1, 2], initial=1, call_level=[1e9, 2], coupon=0.3).coupon


@pytest.mark.parametrize("date", [20270101, 20270101.0, 46388, 2027, 1798761600])
@pytest.mark.parametrize(
    ("make", "name", "listed"),
    [
        (rq.European, "expiry", False),
        (rq.European, "payment", False),
        (rq.grid, "expiry", False),
        (rq.spot_between, "end", False),
        (rq.Asian, "fixings", True),
        (rq.Autocallable, "observations", True),
        (rq.Curve, "times", True),
        (rq.LocalVol, "times", True),
        (rq.spot, "times", True),
    ],
)
def test_a_date_is_no_time(make, name, listed, date):
    with pytest.raises(ValueError, match=f"^{name} must be in years .*year_fractions.*{date:.0f}"):
        make(**VALID[make] | {name: [1, date] if listed else date})


def test_a_far_expiry_is_not_blamed_on_kappa():
    with pytest.raises(ValueError, match="steps") as caught:
        rq.price(rq.European("put", strike=1, expiry=1e6), rq.Heston(**VALID[rq.Heston]))
    assert "kappa" not in str(caught.value)


@pytest.mark.parametrize(("assets", "days"), [(5, 250), (60, 20)], ids=["regular", "singular"])
@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, pd.DataFrame])
def test_a_correlation_in_single_precision(assets, days, form):
    returns = np.random.default_rng(1).normal(size=(assets, days))
    matrix = np.corrcoef(returns, dtype=np.float32)
    matrix[0, 0], matrix[0, 1] = 0.99999988, np.nextafter(matrix[1, 0], np.float32(1))
    model = rq.BlackScholes(spot=[100] * assets, vol=0.2, correlation=form(matrix))
    assert np.array(model.correlation) == pytest.approx(np.corrcoef(returns), abs=2e-6)
    assert model.replace() == model
    result = rq.price(CALL, model, n=256, seed=1)
    assert abs(result.value - 7.9655674554) <= np.ptp(result.interval) + 1e-9


def test_more_than_rounding_is_still_refused():
    with pytest.raises(ValueError, match="semidefinite"):
        rq.BlackScholes(spot=[1, 1, 1], vol=0.2, correlation=-0.50001)
