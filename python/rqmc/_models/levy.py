"""Exponential Levy models: what they share, and one from a user's exponent."""

import abc
import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits
from .._checks import Floats
from . import inversion
from .base import SingleAssetModel
from .curve import Term
from .inversion import ComplexArray


class LevyModel(SingleAssetModel):
    """log S moves by the carry, plus a Levy increment less its own log E exp."""

    @abc.abstractmethod
    def _exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        """log E exp(iu L_1) under the pricing measure, up to a drift."""

    def _tilt(self, carry_rate: float) -> float:
        """What the measure of a step depends on, given its rate less its dividend."""
        return 0.0

    @property
    def _is_exact(self) -> bool:
        return True

    @property
    def _has_jumps(self) -> bool:
        return True

    @property
    def _is_scale_free(self) -> bool:
        return True

    def _typical_vols(self, horizon: float) -> Floats:
        return (float(np.sqrt(abs(2 * self._exponent(np.ones(1, dtype=complex), 0.0)[0].real))),)

    def _is_smooth_in(self, parameter: str) -> bool:
        """A new table has new knots, so it differs from the old one by its own small error."""
        keeps_table = parameter in ("rate", "dividend") and self._tilt_is_fixed
        return parameter == "spot" or keeps_table

    @property
    def _tilt_is_fixed(self) -> bool:
        return getattr(self, "measure", None) != "esscher"

    def _is_constant(self) -> bool:
        return not self._exponent(np.array([1.0, np.pi], dtype=complex), 0.0).real.any()

    def _martingale_exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        growth = self._exponent(np.array([-1j]), tilt).real
        return self._exponent(u, tilt) - 1j * u * growth

    def _step_laws(self, times: Floats) -> list[tuple[float, float]]:
        """Each step's length and tilt, rounded so that equal steps are equal."""
        return [
            (float(f"{h:.10e}"), self._tilt(round(carry / h, 10)))
            for h, carry in zip(np.diff(times).tolist(), self._market().carry(times), strict=True)
        ]

    def _tables(self, times: Floats) -> list[inversion.Quantiles]:
        law = self._with(spot=1.0, max_step=None, rate=0.0, dividend=0.0)
        keys = self._step_laws(times)
        distinct = set(keys)
        rule = f"at most {_limits.LEVY_STEP_LENGTHS} under a Levy model, which inverts each"
        check.require(
            len(distinct) <= _limits.LEVY_STEP_LENGTHS,
            "the distinct step lengths",
            rule,
            len(distinct),
        )
        tables = {key: _table(law, *key) for key in distinct}
        return [tables[key] for key in keys]

    def _stepper(self, times: Floats) -> _core.Stepper:
        tables = self._tables(times)
        lost = sum(table.lost_forward for table in tables)
        if lost > 1e-6:
            check.warn(
                f"the right tail of {type(self).__name__} is so heavy that {lost:.1e} of the "
                "forward comes from jumps rarer than 1e-12, which no path draws; a payoff that "
                "grows with the spot is priced low, and its interval does not show it"
            )
        splines = [table.spline for table in tables]
        return _core.LevyStepper(self.spot, self._market().carry(times), splines)


def _table(model: LevyModel, h: float, tilt: float) -> inversion.Quantiles:
    # A user's exponent may read variables that have changed since its table was cached.
    samples = model._exponent(np.array([0.1, 1, 10, 100], dtype=complex), tilt)
    return _cached_table(model, h, tilt, samples.tobytes())


@functools.lru_cache(maxsize=_limits.LEVY_STEP_LENGTHS)
def _cached_table(model: LevyModel, h: float, tilt: float, samples: bytes) -> inversion.Quantiles:
    return inversion.quantiles(lambda u: h * model._martingale_exponent(u, tilt))


class Levy(LevyModel):
    """The model of a Levy process with E exp(iu L_t) = exp(t exponent(u)), mean-corrected.

    `exponent` takes a complex array, and must be valid for imaginary parts from -1 to 0: the
    spot has a mean only if `exponent(-1j)` is finite and real.
    """

    exponent: Callable[[ComplexArray], ArrayLike]

    def __init__(
        self,
        *,
        spot: float,
        exponent: Callable[[ComplexArray], ArrayLike],
        rate: Term = 0.0,
        dividend: Term = 0.0,
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set(exponent=check.function("exponent", exponent))
        self._check_exponent()

    def __hash__(self) -> int:
        return hash((self.spot, self.rate, self.dividend))  # a callable need not be hashable

    def _check_exponent(self) -> None:
        # log E exp(s L) is real and convex in s as far as it is finite; past a pole it is not.
        moments = self._evaluate(np.linspace(0, -1j, 1025, dtype=np.complex128))
        check.require(abs(moments[0]) < 1e-9, "exponent(0)", "0", complex(moments[0]))
        rule = "finite and real, with no pole before it, or the spot has no mean and no martingale"
        check.require(bool(np.isfinite(moments).all()), "exponent(-1j)", rule, complex(moments[-1]))
        noise = 1e-10 * (1 + abs(moments).max())
        regular = abs(moments.imag).max() < noise and np.diff(moments.real, 2).min() > -noise
        check.require(regular, "exponent(-1j)", rule, complex(moments[-1]))
        highest = self._exponent(np.geomspace(1e-2, 1e3, 64).astype(complex), 0.0).real.max()
        check.require(highest < 1e-9, "the real part of exponent(u)", "at most 0", highest)

    def _evaluate(self, u: ComplexArray) -> ComplexArray:
        with np.errstate(all="ignore"):
            result = np.asarray(self.exponent(u.copy()))
        if result.dtype.kind not in "iufc":
            raise check.bad_type("the result of exponent", "complex numbers", result.dtype)
        check.require(
            result.shape == u.shape, "the result of exponent", f"of shape {u.shape}", result.shape
        )
        return result.astype(complex)

    def _exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        result = self._evaluate(u)
        # Far out, a formula may overflow where the characteristic function has long been 0.
        broken = ~np.isfinite(result)
        if broken.any():
            start = abs(u[broken]).min()
            before = result[~broken & (abs(u) < start)]
            spent = start > 100 and (before.size == 0 or before.real.min() < -100)
            check.require(spent, f"exponent({start:.6g})", "finite", complex(result[broken][0]))
            result[broken] = -1e30
        return result
