"""`rq.grid` and `rq.year_fractions`."""

import datetime

import numpy as np
import pandas as pd
import pytest
import rqmc as rq


def test_a_grid_ends_exactly_at_expiry():
    assert rq.grid(1, 4).tolist() == [0.25, 0.5, 0.75, 1]
    assert all(rq.grid(0.7, count)[-1] == 0.7 for count in range(1, 100))


@pytest.mark.parametrize(
    ("today", "date", "day_count", "expected"),
    [
        ("2024-01-01", "2025-01-01", "act/365", 366 / 365),
        ("2024-01-01", "2025-01-01", "ACT/360", 366 / 360),
        ("2003-11-01", "2004-05-01", "act/act", 61 / 365 + 121 / 366),
        ("2024-01-31", "2024-03-31", "30/360", 60 / 360),
        ("2024-01-15", "2024-03-31", "30/360", 76 / 360),
        ("2024-01-15", "2024-03-31", "30e/360", 75 / 360),
        ("2023-02-28", "2024-02-29", "30/360", 361 / 360),
    ],
)
def test_day_counts(today, date, day_count, expected):
    assert rq.year_fractions(date, today=today, day_count=day_count) == pytest.approx(expected)
    assert rq.year_fractions(today, today=date, day_count=day_count) == pytest.approx(-expected)


DAYS = ["2024-01-02", "2024-03-01"]


@pytest.mark.parametrize(
    "dates",
    [
        DAYS,
        ["2024-01-02T00:30+02:00", "2024-03-01 23:59"],
        [datetime.date(2024, 1, 2), datetime.datetime(2024, 3, 1, 18)],
        np.array(DAYS, dtype="datetime64[ns]"),
        pd.Series(pd.to_datetime(DAYS)),
        pd.to_datetime(DAYS).tz_localize("Asia/Tokyo"),
    ],
)
def test_kinds_of_date(dates):
    times = rq.year_fractions(dates, today=datetime.date(2024, 1, 1))
    assert times.tolist() == [1 / 365, 60 / 365]


@pytest.mark.parametrize(
    "date",
    ["2024-02-30", "1/2/2024", "01-03-26", "today", "20240102", pd.NaT, np.datetime64("NaT"), 3.5],
)
def test_what_is_no_date_is_refused(date):
    with pytest.raises((ValueError, TypeError), match="dates must be a date.*; got "):
        rq.year_fractions([date], today="2024-01-01")


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("fixings", lambda n: rq.Asian("call", strike=100, fixings=n)),
        ("monitoring", lambda n: rq.Touch(expiry=20, knock="in", lower=90, monitoring=n)),
        ("times", lambda n: rq.PathPayoff(np.sum, times=n)),
        (
            "observations",
            lambda n: rq.Autocallable(observations=n, initial=1, call_level=1, coupon=0),
        ),
    ],
)
def test_a_count_is_not_taken_for_a_date(name, make):
    with pytest.raises(ValueError, match=f"{name} must be times.* not a count; got 12"):
        make(12)
    assert make(12.0) == make([12])
