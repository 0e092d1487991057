"""Random trades on which an interval is hard to keep, each with exact values from `rq.analytic`.

The tests run a slice of them, and `python -m bench sweep` many more.
"""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import rqmc as rq

GREEKS = ("delta", "gamma", "vega", "rho", "theta")
_PARAMETERS = {"delta": "spot", "gamma": "spot", "vega": "vol", "rho": "rate"}


class Exact(NamedTuple):
    value: float
    error: float


class Trade(NamedTuple):
    kind: type
    terms: dict
    model: rq.Model
    greeks: tuple[str, ...] = GREEKS
    law: rq.Model | None = None  # the same model in a form that has a formula, if it has none

    def product(self, elapsed=0.0):
        dated = {"expiry", "fixings", "monitoring", "resets"} & set(self.terms)
        later = {k: np.subtract(self.terms[k], elapsed) for k in dated if _is_time(self.terms[k])}
        return self.kind(**self.terms | later)

    def __str__(self):
        return f"{self.product()} under {self.model}"

    def exact(self):
        """The price and each Greek."""
        value = rq.analytic(self.product(), self.law or self.model)
        is_gaussian = isinstance(self.law or self.model, rq.BlackScholes)
        size = np.max(self.model.spot) + abs(value) + self.terms.get("cash", 0)
        error = size * (2e-15 if is_gaussian else 1e-13)
        return {"price": Exact(value, error)} | {g: self._greek(g, error) for g in self.greeks}

    def _greek(self, name, error):
        model = self.law or self.model
        if name == "theta":
            first = min(np.min(v) for k, v in self.terms.items() if k in ("expiry", "fixings"))
            return derivative(lambda h: rq.analytic(self.product(h), model), first / 20, error)
        field = _PARAMETERS.get(name, name.removeprefix("model."))
        start = getattr(model, field)
        levels = [self.terms.get(side) or 0 for side in ("lower", "upper", "running")]
        room = min(abs(start - level) for level in levels) if field == "spot" else math.inf
        step = min(1e-3 if field == "rate" else abs(start) / 100, room / 5)

        def value(h):
            return rq.analytic(self.product(), model.replace(**{field: start + h}))

        return derivative(value, step, error, order=2 if name == "gamma" else 1)


def _is_time(value):
    return not isinstance(value, str)


def derivative(f: Callable[[float], float], step, error, order=1):
    """The five-point rule, at the step where it agrees best with those at twice and half of it."""
    steps = step / 2.0 ** np.arange(14)
    up, down = (np.array([f(side * h) for h in (2 * step, *steps)]) for side in (1, -1))
    if order == 1:
        rules = (8 * (up - down)[1:] - (up - down)[:-1]) / (12 * steps)
    else:
        rules = (16 * (up + down)[1:] - (up + down)[:-1] - 30 * f(0.0)) / (12 * steps**2)
    gaps = abs(np.diff(rules))
    errors = gaps[:-1] / 4 + gaps[1:] + 4 * error / steps[1:-1] ** order
    best = errors.argmin()
    return Exact(float(rules[1 + best]), float(errors[best]))


class Record(NamedTuple):
    """Of one quantity over some seeds. An interval that came with a warning counts like any."""

    held: int
    warned: int
    half_width: float  # the median
    misled: int  # runs that converged with an error beyond the tolerance


def coverage(trade, seeds, exact=None, **options):
    """A `Record` for the price and for each Greek."""
    exact = exact or trade.exact()
    greeks = [name for name in exact if name != "price"]
    product, lines = trade.product(), {name: [] for name in exact}
    for seed in seeds:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", rq.AccuracyWarning)
            result = rq.price(product, trade.model, greeks=greeks, seed=seed, threads=1, **options)
        for name, (value, error) in exact.items():
            low, high = result.greeks.get(name, result).interval
            tolerance = max(result.abs_tol or 0, (result.rel_tol or 0) * abs(value)) or math.inf
            is_off = name == "price" and abs(result.value - value) > tolerance + error
            held = low - error <= value <= high + error
            lines[name].append((held, bool(caught), (high - low) / 2, result.converged and is_off))
    columns = {name: np.array(own, dtype=float).T for name, own in lines.items()}
    return {
        name: Record(int(held.sum()), int(warned.sum()), float(np.median(halves)), int(off.sum()))
        for name, (held, warned, halves, off) in columns.items()
    }


def _spread(random, low, high):
    """Even on a log scale, to three digits."""
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")


def _pick(random, *options):
    return options[random.integers(len(options))]


def _market(random):
    rate, dividend = random.uniform([-0.01, 0], [0.07, 0.04]).round(3).tolist()
    return {"spot": 100.0, "rate": rate, "dividend": dividend}


def _level(deviation, distance):
    return float(f"{100 * math.exp(deviation * distance):.6g}")


def _knocking(random, model, expiry, distances):
    """A barrier or a touch, whose levels lie that many standard deviations away."""
    deviation = model.vol * math.sqrt(expiry)
    sides = _pick(random, ["lower"], ["lower"], ["upper"], ["upper"], ["lower", "upper"])
    terms = {
        side: _level(deviation, _spread(random, *distances) * (1 if side == "upper" else -1))
        for side in sides
    }
    terms |= {"expiry": expiry, "knock": _pick(random, "in", "out"), "monitoring": "continuous"}
    when = _pick(random, "expiry", "expiry", "hit")
    if random.random() < 0.35:
        terms |= {"cash": _pick(random, 1.0, 1e6)}
        return Trade(
            rq.Touch, terms | ({"cash_paid": when} if terms["knock"] == "in" else {}), model
        )
    terms |= {
        "kind": _pick(random, "call", "put"),
        "strike": _level(deviation, random.normal() / 2),
    }
    if random.random() < 0.25:
        terms |= {"rebate": 3.0, "rebate_paid": when if terms["knock"] == "out" else "expiry"}
    return Trade(rq.Barrier, terms, model)


def _ordinary(random):
    return rq.BlackScholes(vol=_spread(random, 0.08, 0.6), **_market(random))


def barrier(random):
    return _knocking(random, _ordinary(random), _spread(random, 0.02, 5), (0.01, 2.5))


def remote_barrier(random):
    return _knocking(random, _ordinary(random), _spread(random, 0.02, 2), (2.5, 7))


def stepped_barrier(random):
    """The same law on several steps, where no quadrature applies."""
    trade = _knocking(random, _ordinary(random), _spread(random, 0.05, 2), (0.5, 5.5))
    law, step = trade.model, trade.terms["expiry"] / _pick(random, 3, 8, 32)
    if random.random() < 0.5:
        return trade._replace(model=law.replace(max_step=step))
    flat = {"times": [0, 1], "spots": [50, 200], "vols": np.full((2, 2), law.vol)}
    model = rq.LocalVol(spot=100, rate=law.rate, dividend=law.dividend, max_step=step, **flat)
    return trade._replace(model=model, law=law)


def _on_dates(random, model, expiry, deviation, greeks, distance=1.0):
    """A European, a digital, or either on a geometric average."""
    terms = {"kind": _pick(random, "call", "put")}
    terms["strike"] = _level(deviation, distance * random.normal())
    if random.random() < 0.5:
        kind = _pick(random, rq.European, rq.European, rq.Digital)
        return Trade(kind, terms | {"expiry": expiry}, model, greeks)
    terms |= {"fixings": rq.grid(expiry, _pick(random, 2, 3, 5, 12)), "average": "geometric"}
    return Trade(_pick(random, rq.Asian, rq.Asian, rq.DigitalAsian), terms, model, greeks)


def high_volatility(random):
    model = rq.BlackScholes(vol=_spread(random, 0.5, 1.5), **_market(random))
    expiry, family = _spread(random, 2, 10), random.integers(5)
    deviation = model.vol * math.sqrt(expiry)
    if family == 0:
        return _knocking(random, model, expiry, (0.05, 1.5))
    if family == 1:
        terms = {"kind": _pick(random, "call", "put"), "strike": _pick(random, None, 80.0, 130.0)}
        running = 120.0 if (terms["kind"] == "call") == bool(terms["strike"]) else 85.0
        terms |= {"expiry": expiry, "monitoring": "continuous", "running": running}
        stepped = model.replace(max_step=_pick(random, None, None, expiry / 4))
        return Trade(rq.Lookback, terms, stepped)
    if family == 2:
        terms = {"resets": rq.grid(expiry, _pick(random, 2, 3, 6)), "local_floor": 0.0}
        return Trade(rq.Cliquet, terms, model, ("vega", "rho"))
    if family == 3:
        law = model
        model = rq.HyperbolicLocalVol(
            spot=100, nu=law.vol, beta=1, rate=law.rate, dividend=law.dividend, max_step=expiry / 8
        )
        return _on_dates(random, model, expiry, 0.5, GREEKS)._replace(law=law)
    return _on_dates(random, model, expiry, deviation / 2, GREEKS)


def two_assets(random):
    vols = [_spread(random, 0.1, 1.2) for _ in range(2)]
    correlation = round(random.uniform(-0.8, 0.95), 2)
    model = rq.BlackScholes(spot=[100, 90], vol=vols, rate=0.03, correlation=correlation)
    expiry = _spread(random, 0.1, 10)
    terms = {"kind": _pick(random, "call", "put"), "expiry": expiry}
    terms["strike"] = _level(min(vols) * math.sqrt(expiry), 1.5 * random.normal())
    if random.random() < 0.5:
        return Trade(rq.Rainbow, terms | {"of": _pick(random, "max", "min")}, model, ("rho",))
    weights = _pick(random, [0.5, 0.5], [0.9, 0.1], [2, -1])
    return Trade(rq.Basket, terms | {"weights": weights}, model, ("rho", "theta"))


def variance_gamma(u, vol=0.12, nu=0.2, theta=-0.14):
    return -np.log(1 - 1j * theta * nu * u + nu * (vol * u) ** 2 / 2) / nu


def peaked_law(random):
    if random.random() < 0.5:
        model = rq.Levy(exponent=variance_gamma, **_market(random))
    else:
        alpha, delta = _spread(random, 6, 40), _spread(random, 0.1, 0.6)
        model = rq.NIG(alpha=alpha, beta=-alpha / 4, delta=delta, **_market(random))
    expiry = _spread(random, 1 / 365, 30 / 365)
    greeks = ("delta", "gamma", "rho", "theta")
    return _on_dates(random, model, expiry, 0.15 * math.sqrt(expiry), greeks)


def rare_jumps(random):
    shared = {"vol": _spread(random, 0.08, 0.3), "jump_rate": _spread(random, 0.01, 2)}
    if random.random() < 0.5:
        sizes = {
            "jump_mean": _pick(random, -0.3, -0.1, 0.05),
            "jump_vol": _spread(random, 0.03, 0.2),
        }
        model = rq.Merton(**shared, **sizes, **_market(random))
    else:
        sizes = {"p_up": 0.3, "eta_up": _spread(random, 4, 30), "eta_down": _spread(random, 3, 20)}
        model = rq.Kou(**shared, **sizes, **_market(random))
    expiry = _spread(random, 1 / 8760, 0.5)
    greeks = ("delta", "gamma", "vega", "theta", "model.jump_rate")
    return _on_dates(random, model, expiry, model.vol * math.sqrt(expiry), greeks, distance=1.5)


FAMILIES = {
    draw.__name__: draw
    for draw in (
        *(barrier, remote_barrier, stepped_barrier, high_volatility),
        *(two_assets, peaked_law, rare_jumps),
    )
}


def draw(family, number):
    """A family's trade of that number: the same one whatever else is drawn."""
    return FAMILIES[family](np.random.default_rng([number, *family.encode()]))


def _known():
    def black(vol=0.2, rate=0.03, spot=100.0):
        return rq.BlackScholes(spot=spot, vol=vol, rate=rate)

    def watched(product, model, greeks=GREEKS, **terms):
        return Trade(product, terms | {"monitoring": "continuous"}, model, greeks)

    def call(model, expiry, strike, *greeks):
        return Trade(
            rq.European, {"kind": "call", "strike": strike, "expiry": expiry}, model, greeks
        )

    def merton(vol, rate, mean, deviation):
        sizes = {"jump_rate": rate, "jump_mean": mean, "jump_vol": deviation}
        return rq.Merton(spot=100, rate=0.03, vol=vol, **sizes)

    wild, peaked = black(1, 0.02, 3.0), rq.Levy(spot=100, rate=0.03, exponent=variance_gamma)
    stepped = black(0.414, 0.009).replace(dividend=0.037, max_step=0.38)
    out = {"kind": "call", "strike": 100, "knock": "out"}
    long = {"kind": "call", "strike": 4, "expiry": 10}
    trades = {
        "a remote touch": watched(rq.Touch, black(), expiry=0.25, knock="out", lower=62, cash=1e6),
        "a short touch": watched(
            rq.Touch, black(0.22, 0.0242), expiry=21 / 365, knock="out", lower=78
        ),
        "a remote knock-in": watched(
            rq.Barrier, black(), kind="put", strike=100, expiry=0.25, knock="in", lower=65
        ),
        "a stepped knock-in": watched(
            rq.Barrier, stepped, kind="put", strike=123, expiry=1.14, knock="in", lower=13
        ),
        "a knock-out": watched(rq.Barrier, black(0.25), expiry=0.25, upper=120, **out),
        "a near knock-out": watched(rq.Barrier, black(), expiry=1, upper=114, **out),
        "a ten-year barrier": watched(rq.Barrier, wild, knock="out", lower=1.5, **long),
        "a ten-year lookback": watched(rq.Lookback, wild, ("vega", "rho", "theta"), **long),
        "a one-day call": call(peaked, 1 / 365, 100, "delta", "gamma"),
        "a seven-day call": call(peaked, 7 / 365, 100.25, "delta", "gamma"),
        "a far put": Trade(
            rq.European, {"kind": "put", "strike": 60, "expiry": 1}, merton(0.1, 0.1, 0.05, 0.05)
        ),
        "a one-hour call": call(merton(0.2, 1, -0.2, 0.1), 1 / 8760, 100, "model.jump_rate"),
    }
    options = {"a remote knock-in": {"abs_tol": 1e-4}, "a far put": {"n": 1024}}
    return {name: (trade, options.get(name, {})) for name, trade in trades.items()}


KNOWN = _known()  # trades on which plain replicates mislead, and the options that show it
