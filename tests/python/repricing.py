"""Trades of every kind, each with another market that differs only in its numbers."""

from typing import NamedTuple

import rqmc as rq

DATES = rq.grid(1.0, 6)
RATES = rq.Curve([0.5, 1], [0.02, 0.04])
FLAT = rq.BlackScholes(spot=100, vol=0.25, rate=0.03, dividend=0.01)
CURVED = rq.BlackScholes(spot=100, vol=rq.Curve([0.5, 1], [0.2, 0.3]), rate=RATES)
THREE = rq.BlackScholes(
    spot={"A": 100, "B": 90, "C": 110}, vol=[0.2, 0.3, 0.25], rate=0.03, correlation=0.4
)
HESTON = rq.Heston(spot=100, rate=0.03, v0=0.04, kappa=1.5, theta=0.05, xi=0.4, rho=-0.6)
SURFACE = {"times": [0, 1], "spots": [70, 100, 140], "vols": [[0.3, 0.2, 0.15], [0.35, 0.25, 0.2]]}
LOCAL = rq.LocalVol(spot=100, rate=0.03, **SURFACE)
MERTON = rq.Merton(spot=100, rate=0.03, vol=0.15, jump_rate=1, jump_mean=-0.1, jump_vol=0.15)
NIG = rq.NIG(spot=100, rate=0.03, alpha=15, beta=-5, delta=0.5)

CALL = rq.European("call", strike=100, expiry=1)
DIGITAL = rq.Digital("call", strike=100, expiry=1)
ASIAN = rq.Asian("call", strike=100, fixings=DATES)
BARRIER = rq.Barrier("call", strike=100, expiry=1, lower=85, knock="out", monitoring="continuous")
CORRIDOR = rq.Touch(expiry=1, lower=70, upper=140, knock="out", monitoring="continuous")
DISCRETE = rq.Barrier("put", strike=100, expiry=1, lower=80, knock="in", monitoring=DATES)
LOOKBACK = rq.Lookback("call", strike=110, expiry=1, monitoring="continuous")
CLIQUET = rq.Cliquet(resets=[0, *DATES], local_floor=-0.02, local_cap=0.05, global_floor=0)
BASKET = rq.Basket("call", strike=100, expiry=1, weights=[0.3, 0.3, 0.4])
NOTE = rq.Autocallable(
    observations=DATES, initial={"C": 110, "A": 100}, call_level=1, coupon=0.02, knock_in=0.7
)
MATRIX = [[1, 0.1, 0.7], [0.1, 1, -0.2], [0.7, -0.2, 1]]
QUANTO = rq.Quanto(rate=0.01, fx_vol=0.15, correlation=-0.5)
PAYING = {"cash_dividends": [(0.25, 2), (0.5, 3)], "quanto": QUANTO, "discount": 0.05}
JOINT = rq.Joint({"A": LOCAL, "B": FLAT.replace(spot=90), "C": HESTON}, correlation=0.4)
USUAL = ("delta", "gamma", "vega", "rho", "theta")
MOVED = {"spot": 104, "vol": 0.31, "rate": 0.01, "dividend": 0.02}


class Trade(NamedTuple):
    product: object
    model: rq.Model
    changes: dict
    greeks: tuple = USUAL
    method: object = "auto"

    @property
    def other(self):
        return self.model.replace(**self.changes)

    def pricer(self):
        return rq.Pricer(self.product, self.model, greeks=self.greeks, method=self.method, seed=3)


def under(**method):
    return Trade(ASIAN, FLAT, MOVED, ("delta",), rq.Method(**method))


TRADES = {
    "call": Trade(CALL, FLAT, MOVED),
    "digital": Trade(DIGITAL, FLAT, MOVED),
    "asian": Trade(ASIAN, FLAT, MOVED),
    "curves": Trade(
        ASIAN,
        CURVED,
        {"vol": rq.Curve([0.5, 1], [0.35, 0.15]), "rate": rq.Curve([0.5, 1], [0.05, -0.01])},
    ),
    "continuous barrier": Trade(BARRIER, FLAT, MOVED),
    "corridor": Trade(CORRIDOR, FLAT, MOVED),
    "discrete barrier": Trade(DISCRETE, FLAT, MOVED),
    "lookback": Trade(LOOKBACK, FLAT, MOVED, ("delta", "vega")),
    "cliquet": Trade(CLIQUET, FLAT, MOVED, ("vega",)),
    "basket": Trade(BASKET, THREE, {"spot": [95, 99, 104], "correlation": MATRIX}),
    "note": Trade(NOTE, THREE, {"vol": 0.3, "correlation": MATRIX}, ("delta", "model.correlation")),
    "book": Trade({"a": ASIAN, "b": BARRIER, "d": DIGITAL}, FLAT, MOVED, ("delta", "vega")),
    "euler": Trade(ASIAN, FLAT.replace(scheme="euler"), MOVED, ("delta",)),
    "heston": Trade(ASIAN, HESTON, {"v0": 0.06, "rho": -0.3, "spot": 97}, ("delta", "model.xi")),
    "heston barrier": Trade(BARRIER, HESTON, {"theta": 0.03, "spot": 97}, ("delta",)),
    "local": Trade(
        DISCRETE, LOCAL, {"spot": 95, "vols": [[0.3, 0.22, 0.2], [0.33, 0.27, 0.2]]}, ("delta",)
    ),
    "hyperbolic": Trade(
        ASIAN, rq.HyperbolicLocalVol(spot=100, nu=0.3, beta=0.5), {"nu": 0.25, "beta": 0.7}, ()
    ),
    "merton": Trade(ASIAN, MERTON, {"spot": 104, "rate": 0.05}, ("delta", "vega", "rho")),
    "nig": Trade(DISCRETE, NIG, {"spot": 96, "dividend": 0.02}, ("delta",)),
    "mortgage": Trade(
        rq.MortgagePool(monthly_payment=1, months=24),
        rq.LognormalRate(r0=0.007, vol=0.05),
        {"r0": 0.005, "vol": 0.08},
        (),
    ),
    "dividends": Trade(
        CALL, FLAT.replace(**PAYING), {"spot": 104, "cash_dividends": [(0.25, 4), (0.5, 1)]}
    ),
    "paying heston": Trade(
        BARRIER, HESTON.replace(**PAYING), {"spot": 104, "discount": 0.02}, ("delta",)
    ),
    "joint": Trade(
        BASKET,
        JOINT,
        {"correlation": MATRIX, "C": HESTON.replace(spot=110)},
        ("delta", "vega", "rho"),
    ),
    "seasoned": Trade(ASIAN.as_of(0.4, history=dict.fromkeys(DATES[:2], 104)), FLAT, MOVED),
    "geometric control": under(control="geometric", construction="pca"),
    "spot control": under(control="spot", antithetic=True, points="random"),
    "vpo": under(smoothing="vpo", construction="mqr"),
    "drift": under(importance="drift", points="halton"),
    "tails": under(importance="tails", points=rq.Sobol(directions="property-a")),
    "survival": Trade(DISCRETE, FLAT, MOVED, ("delta",), rq.Method(smoothing="survival")),
}
