"""`examples/phoenix.py` beside a plain NumPy simulation of the same term sheets.

The two share the files and the fitted tables of local volatility, and no code.
"""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import rqmc as rq
from agreement import assert_near

EXAMPLES = Path(__file__).parents[2] / "examples"
TODAY = pd.Timestamp("2026-12-24")
DAYS = pd.bdate_range(TODAY, "2029-12-24")
PATHS = 30_000
ZEROS = pd.read_csv(EXAMPLES / "market/rates.csv", index_col=0, parse_dates=True)
CLOSES = pd.read_csv(EXAMPLES / "market/closes.csv", index_col=0, parse_dates=True)


def years(dates):
    return np.array((pd.DatetimeIndex(dates) - TODAY).days) / 365


def growth(currency, dates):
    pillars = np.array([0, *years(ZEROS.index)])
    totals = pillars * [0, *ZEROS[currency]]
    last = (totals[-1] - totals[-2]) / (pillars[-1] - pillars[-2])
    return np.interp(years(dates), [*pillars, pillars[-1] + 1], [*totals, totals[-1] + last])


def discount(date):
    return np.exp(-growth("EUR", [date])[0]) * (date >= TODAY)


def closes_of(market):
    """Each business day and its spots: the history, and then a log-Euler step a day."""
    for day, row in CLOSES.iterrows():
        yield day, row.to_numpy(float)[:, None]
    random, times = np.random.default_rng(1), years(DAYS)
    root = np.linalg.cholesky(pd.read_csv(EXAMPLES / "market/correlation.csv", index_col=0))
    rates = np.diff([growth(currency, DAYS) for currency in ("EUR", "USD", "JPY")])
    yields, covariances = np.array([[0], [0.013], [0.018]]), np.array([[0], [-0.016], [-0.035]])
    drops = {"2027-05-03": 90, "2028-05-02": 95, "2029-05-02": 95}
    tables = [(own.times, own.spots, np.array(own.vols)) for own in market.models]
    spots = np.tile(CLOSES.iloc[-1].to_numpy(float)[:, None], PATHS)
    yield TODAY, spots
    for k, (day, h) in enumerate(zip(DAYS[1:], np.diff(times), strict=True)):
        vols = np.array(
            [
                np.interp(own, levels, rows[np.searchsorted(ends[:-1], times[k] + h / 2)])
                for own, (ends, levels, rows) in zip(spots, tables, strict=True)
            ]
        )
        drift = rates[:, k, None] - (yields + covariances * vols + vols**2 / 2) * h
        spots = spots * np.exp(drift + vols * np.sqrt(h) * (root @ random.normal(size=(3, PATHS))))
        spots[0] = np.maximum(spots[0] - drops.get(str(day.date()), 0), 1e-9)
        yield day, spots


def phoenix(start, initial):
    dates = [start + pd.DateOffset(months=m) + pd.offsets.BDay(0) for m in range(3, 37, 3)]
    value, alive, is_in, owed = 0.0, True, False, 0.0
    while True:
        day, spots = yield value
        worst = (spots / initial.to_numpy()[:, None]).min(axis=0)
        is_in = is_in | ((worst < 0.6) & (day > start))
        if day in dates:
            k, owed = dates.index(day), owed + 2
            flow = np.where(worst >= 0.7, owed, 0)
            owed = owed - flow
            is_called = (worst >= 1.02 - 0.02 * k) & (k > 0)
            last = np.where(is_in, 100 * np.minimum(worst, 1), 100) * (k == 11)
            flow = alive * (flow + np.where(is_called, 100, last))
            value, alive = value + flow * discount(day + pd.offsets.BDay(5)), alive & ~is_called


def monthly(pays):
    """`pays(spot, state)` gives a month's flow and the next state."""
    value, state, months = 0.0, 0.0, pd.bdate_range("2026-10-01", "2027-09-30", freq="BME")
    while True:
        day, spots = yield value
        if day in months:
            flow, state = pays(spots[0], state)
            value = value + flow * discount(day)


def accumulator(spot, is_out):
    is_out = np.logical_or(is_out, spot >= 5600)
    return ~is_out * (spot - 4600) * (1 + (spot < 4600)), is_out


def tarf(spot, earned):
    flow = np.where(spot > 4800, np.minimum(spot - 4800, 1500 - earned), 2 * (spot - 4800))
    return flow * (earned < 1500), earned + np.maximum(spot - 4800, 0)


def test_the_example_agrees_with_numpy():
    example = runpy.run_path(EXAMPLES / "phoenix.py")
    market = example["read_market"](CLOSES.iloc[-1])
    assert max(own.fit.max for own in market.models) < 1e-4
    trades = {
        "new note": phoenix(TODAY, CLOSES.iloc[-1]),
        "old note": phoenix(CLOSES.index[0], CLOSES.iloc[0]),
        "accumulator": monthly(accumulator),
        "TARF": monthly(tarf),
    }
    values = {name: next(trade) for name, trade in trades.items()}
    for close in closes_of(market):
        values = {name: trade.send(close) for name, trade in trades.items()}
    for name, trade in example["trades"](example["read_closes"]()).items():
        error = 4 * values[name].std() / np.sqrt(PATHS)
        result = rq.price(trade, market, n=1024, seed=1)
        assert_near(result, values[name].mean(), error, precision=error)
