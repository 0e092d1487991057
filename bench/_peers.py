"""The same jobs in QuantLib and QMCPy, each as a call to time."""

from collections.abc import Callable

import qmcpy
import QuantLib as ql

_TODAY = ql.Date(4, 1, 2027)


def _market(day_count: ql.DayCounter, rate: float) -> tuple[object, object, object]:
    ql.Settings.instance().evaluationDate = _TODAY
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, r, day_count)) for r in (rate, 0)]
    return *curves, ql.QuoteHandle(ql.SimpleQuote(100))


def _pricing(option: ql.Instrument, engine: Callable[[], object]) -> Callable[[], float]:
    def run() -> float:
        option.setPricingEngine(engine())
        return option.NPV()

    return run


def quantlib_asian(dates: int, paths: int) -> Callable[[], float]:
    """Sobol and the bridge. The fixings are days, with the market scaled to make them one year."""
    day_count, years = ql.Actual365Fixed(), dates / 365
    rate, dividend, spot = _market(day_count, 0.04 / years)
    vol = ql.BlackConstantVol(_TODAY, ql.NullCalendar(), 0.3 / years**0.5, day_count)
    process = ql.BlackScholesMertonProcess(
        spot, dividend, rate, ql.BlackVolTermStructureHandle(vol)
    )
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic,
        [_TODAY + day for day in range(1, dates + 1)],
        ql.PlainVanillaPayoff(ql.Option.Call, 100),
        ql.EuropeanExercise(_TODAY + dates),
    )
    return _pricing(
        option,
        lambda: ql.MCDiscreteArithmeticAPEngine(
            process, "lowdiscrepancy", brownianBridge=True, requiredSamples=paths
        ),
    )


def quantlib_heston(parameters: dict[str, float], steps: int, paths: int) -> Callable[[], float]:
    """Sobol points and QE with the martingale correction, which is QuantLib's default scheme."""
    process = ql.HestonProcess(
        *_market(ql.Actual365Fixed(), 0.04),
        *(parameters[name] for name in ("v0", "kappa", "theta", "xi", "rho")),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(_TODAY + 365)
    )
    return _pricing(
        option,
        lambda: ql.MCEuropeanHestonEngine(
            process, "lowdiscrepancy", timeSteps=steps, requiredSamples=paths
        ),
    )


def qmcpy_asian(dates: int, abs_tol: float, seed: int = 1) -> float:
    """`CubQMCNetG` with its defaults, set-up included."""
    option = qmcpy.FinancialOption(
        qmcpy.DigitalNetB2(dates, seed=seed),
        option="ASIAN",
        asian_mean="ARITHMETIC",
        asian_mean_quadrature_rule="RIGHT",
        volatility=0.3,
        start_price=100,
        strike_price=100,
        interest_rate=0.04,
        t_final=1,
    )
    return float(qmcpy.CubQMCNetG(option, abs_tol=abs_tol).integrate()[0])
