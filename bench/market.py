"""Fits to real surfaces beside QuantLib's, and what several assets and a daily knock-in cost."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import QuantLib as ql
import rqmc as rq
from scipy.special import ndtr

from ._tools import best_times, print_table

_TODAY = ql.Date(4, 1, 2027)


class Quotes:
    """One surface, in the terms of both libraries."""

    def __init__(self, name: str) -> None:
        path = Path(__file__).parents[1] / "third_party/quantlib" / f"{name}.json"
        data = json.loads(path.read_text())
        times, zeros = data["rates"]["times"], data["rates"]["zero"]
        rate = rq.Curve.from_zero_rates(times, zeros) if len(times) > 1 else zeros[0]
        self.surface = rq.Surface(data["expiries"], data["strikes"], data["vols"])
        self.terms = {"spot": data["spot"], "rate": rate}
        certain = rq.BlackScholes(**self.terms, vol=0)
        discounts = [rq.price(rq.pay(1, at=t), certain).value for t in self.surface.expiries]
        self.forwards = data["spot"] / np.array(discounts)

        ql.Settings.instance().evaluationDate = _TODAY
        days, count = [round(365 * t) for t in self.surface.expiries], ql.Actual365Fixed()
        dates = [_TODAY + day for day in (0, *days)]
        self.rate = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, [1, *discounts], count))
        self.dividend = ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, 0, count))
        self.spot = ql.QuoteHandle(ql.SimpleQuote(data["spot"]))
        self.listed = [
            (days[i], self.forwards[i], self.surface.strikes[k], self.surface.vols[i, k])
            for i, k in np.argwhere(~np.isnan(self.surface.vols))
        ]

    def andreasen_huge(self) -> float:
        """The RMS error of the cubic fit."""
        quotes = ql.CalibrationSet()
        for days, forward, strike, vol in self.listed:
            payoff = ql.PlainVanillaPayoff(
                ql.Option.Call if strike > forward else ql.Option.Put, strike
            )
            option = ql.VanillaOption(payoff, ql.EuropeanExercise(_TODAY + days))
            quotes.push_back((option, ql.SimpleQuote(vol)))
        kind = ql.AndreasenHugeVolatilityInterpl
        fit = kind(quotes, self.spot, self.rate, self.dividend, kind.CubicSpline, kind.Call)
        fitted = ql.AndreasenHugeVolatilityAdapter(fit)
        errors = [fitted.blackVol(days / 365, k, True) - vol for days, _, k, vol in self.listed]
        return float(np.sqrt(np.mean(np.square(errors))))

    def heston(self) -> float:
        """The RMS error of a calibration to implied volatilities, as in QuantLib's own test."""
        process = ql.HestonProcess(self.rate, self.dividend, self.spot, 0.1, 1, 0.1, 0.5, -0.5)
        model = ql.HestonModel(process)
        engine, helpers = ql.AnalyticHestonEngine(model, 64), []
        for days, _, strike, vol in self.listed:
            quote = ql.QuoteHandle(ql.SimpleQuote(vol))
            terms = (ql.Period(days, ql.Days), ql.NullCalendar(), self.spot.value(), strike, quote)
            error = ql.BlackCalibrationHelper.ImpliedVolError
            helpers.append(ql.HestonModelHelper(*terms, self.rate, self.dividend, error))
            helpers[-1].setPricingEngine(engine)
        model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
        return float(np.sqrt(np.mean([own.calibrationError() ** 2 for own in helpers])))

    def repriced(self, model: rq.Model) -> float:
        """The RMS error of `rq.price`, at the quotes between 5 and 95 delta."""
        options, quotes = [], []
        for days, forward, strike, vol in self.listed:
            expiry = min(self.surface.expiries, key=lambda time: abs(365 * time - days))
            deviation = vol * np.sqrt(expiry)
            if abs(ndtr(np.log(forward / strike) / deviation + deviation / 2) - 0.5) <= 0.45:
                kind = "call" if strike > forward else "put"
                options.append(rq.European(kind, strike=strike, expiry=expiry))
                quotes.append(vol)
        book = rq.price(options, model.replace(max_step=1 / 4000), method=rq.Method(), seed=1)
        vols = [rq.implied_vol(*pair, model) for pair in zip(book, options, strict=True)]
        return float(np.sqrt(np.mean(np.subtract(vols, quotes) ** 2)))


def fits() -> Iterator[list[object]]:
    for name, kind in [("dax", rq.LocalVol), ("sx5e", rq.LocalVol), ("dax", rq.Heston)]:
        quotes = Quotes(name)
        peer = quotes.heston if kind is rq.Heston else quotes.andreasen_huge

        def own(quotes: Quotes = quotes, kind: type = kind) -> rq.Model:
            return kind.from_surface(quotes.surface, **quotes.terms)

        times, model = best_times({"rqmc": own, "peer": peer}, rounds=3), own()
        repriced = "" if kind is rq.Heston else 1e4 * quotes.repriced(model)
        errors = [1e4 * model.fit.rms, 1e4 * peer(), repriced]
        yield [name, kind.__name__, *times.values(), times["rqmc"] / times["peer"], *errors]


def costs() -> Iterator[list[object]]:
    quotes = Quotes("sx5e")
    one = rq.LocalVol.from_surface(quotes.surface, **quotes.terms)
    markets = {"one": one, "three": rq.Joint([one] * 3, correlation=0.5)}
    terms = {"observations": rq.grid(3.0, 12), "initial": one.spot, "call_level": 1, "coupon": 0.02}
    note = rq.Autocallable(**terms, knock_in=0.6)
    daily = note.replace(knock_in_monitoring=rq.grid(3.0, 756))
    options = {"method": rq.Method(), "seed": 1}
    times = best_times(
        {
            name: lambda model=model: rq.price(note, model, threads=1, **options)
            for name, model in markets.items()
        }
        | {"daily": lambda: rq.Pricer(daily, markets["three"], **options)}
    )
    yield ["a note on three local volatilities, over one", times["three"] / times["one"]]
    yield ["seconds to compile it with a daily knock-in", times["daily"]]


def main() -> None:
    header = ["surface", "model", "rqmc, s", "QuantLib, s", "ratio"]
    print_table([*header, "RMS error, bp", "QuantLib's", "simulated, 5 to 95 delta"], fits())
    print_table(["work", "cost"], costs())
