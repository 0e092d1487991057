"""A worst-of Phoenix note, priced new and in mid-life from the CSV files in market/.

An accumulator and a target redemption forward follow, in the payoff language. It needs pandas.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import rqmc as rq

TODAY = "2026-12-24"
FILES = Path(__file__).parent / "market"


def read_closes():
    return pd.read_csv(FILES / "closes.csv", index_col="date", parse_dates=True)


def read_market(spots):
    """The note pays in euros, so the two foreign indices are quantos."""
    zeros = pd.read_csv(FILES / "rates.csv", index_col="pillar")
    curves = {c: rq.Curve.from_zero_rates(zeros.index, zeros[c], today=TODAY) for c in zeros}
    terms = {
        "SX5E": {"cash_dividends": [("2027-05-03", 90), ("2028-05-02", 95), ("2029-05-02", 95)]},
        "SPX": {
            "dividend": 0.013,
            "quanto": rq.Quanto(rate=curves["USD"], fx_vol=0.08, correlation=-0.2),
        },
        "NKY": {
            "dividend": 0.018,
            "quanto": rq.Quanto(rate=curves["JPY"], fx_vol=0.10, correlation=-0.35),
        },
    }
    models = {
        name: rq.LocalVol.from_surface(
            rq.Surface.read_csv(FILES / f"{name.lower()}.csv", today=TODAY),
            spot=spots[name],
            rate=curves["EUR"],
            **own,
        )
        for name, own in terms.items()
    }
    return rq.Joint(models, correlation=pd.read_csv(FILES / "correlation.csv", index_col=0))


def phoenix(start, initial):
    """Three years, observed quarterly, and paid five business days after each observation."""
    start = pd.Timestamp(start)
    dates = [start + pd.DateOffset(months=3 * k) + pd.offsets.BDay(0) for k in range(1, 13)]
    return rq.Autocallable(
        observations=dates,
        payments=[date + pd.offsets.BDay(5) for date in dates],
        initial=initial,
        call_level=[None, *np.linspace(1.0, 0.8, 11)],
        coupon=0.02,
        coupon_level=0.7,
        memory=True,
        knock_in=0.6,
        knock_in_monitoring=pd.bdate_range(start, dates[-1])[1:],
        notional=100,
    )


def accumulator(dates, strike, knock_out):
    """Buys a unit on each date, or two below the strike, until the index reaches the knock-out."""
    spots = rq.spot(dates, asset="SX5E")
    units = rq.where(spots < strike, 2, 1) * (spots.cummax() < knock_out)
    return rq.pay(units * (spots - strike), at=dates)


def tarf(dates, strike, target):
    """Earns the gains until they add up to the target, and pays twice the losses until then."""
    spots = rq.spot(dates, asset="SX5E")
    gains, losses = rq.maximum(spots - strike, 0), rq.maximum(strike - spots, 0)
    room = target - (gains.cumsum() - gains)
    return rq.pay((room > 0) * (rq.minimum(gains, room) - 2 * losses), at=dates)


def trades(closes):
    months = pd.bdate_range("2026-10-01", periods=12, freq="BME")
    book = {
        "new note": phoenix(TODAY, closes.iloc[-1]),
        "old note": phoenix(closes.index[0], closes.iloc[0]),
        "accumulator": accumulator(months, strike=4600, knock_out=5600),
        "TARF": tarf(months, strike=4800, target=1500),
    }
    return {name: trade.as_of(TODAY, history=closes) for name, trade in book.items()}


if __name__ == "__main__":
    closes = read_closes()
    market = read_market(closes.iloc[-1])
    for name in market.names:
        print(f"{name}: the fit's RMS error is {1e4 * market[name].fit.rms:.1f} bp of volatility")
    for name, trade in trades(closes).items():
        print(f"{name}: {rq.price(trade, market, seed=1)}")
