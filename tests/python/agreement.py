"""Comparisons that allow for each side's own error."""

import numpy as np


def reach(estimate):
    """Two half-widths of a 95% interval: at least four standard errors, or the rounding."""
    low, high = estimate.interval
    return np.subtract(high, low)


def assert_near(estimate, expected, tolerance=0.0, precision=np.inf):
    """`precision` is the reach that the estimate must beat, for the agreement to mean something."""
    error = abs(estimate.value - np.asarray(expected))
    assert np.all(error <= reach(estimate) + tolerance), f"{estimate} is not {expected}"
    assert np.all(reach(estimate) < precision), f"{estimate} is too vague"


def assert_agree(first, second):
    assert np.all(np.isfinite(reach(first) + reach(second)))
    bound = 1.1 * np.hypot(reach(first), reach(second)) + 1e-12
    assert np.all(abs(first.value - second.value) <= bound), f"{first} is not {second}"
