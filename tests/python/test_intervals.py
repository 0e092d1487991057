"""Nominal 95% intervals hold the exact price about that often."""

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, black
from scipy import stats

DATES = np.arange(1, 9) / 8
OPTION = rq.Asian("call", strike=100, fixings=DATES, average="geometric")
VARIANCE = 0.04 * np.minimum.outer(DATES, DATES).mean()
EXACT = np.exp(-0.05) * black(100 * np.exp(0.03 * DATES.mean() + VARIANCE / 2), 100, VARIANCE)
SEEDS = 600


@pytest.mark.parametrize("budget", [{"n": 256}, {"abs_tol": 0.01}], ids=str)
@pytest.mark.parametrize("construction", ["bridge", "pca"])
def test_coverage(construction, budget):
    """Any coverage from 94% to 98.5% passes 999 times in 1,000."""
    method = rq.Method(construction=construction)
    results = [
        rq.price(OPTION, MARKET, method=method, seed=seed, threads=1, **budget)
        for seed in range(SEEDS)
    ]
    held = sum(result.interval[0] <= EXACT <= result.interval[1] for result in results)
    assert stats.binom.ppf(1e-3, SEEDS, 0.94) <= held <= stats.binom.isf(1e-3, SEEDS, 0.985)
    values = np.array([result.value for result in results])
    assert abs(values.mean() - EXACT) < 5 * values.std() / SEEDS**0.5


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999999])
@pytest.mark.parametrize("replicates", [2, 3, 16, 501])
def test_the_interval_is_students_widened_for_skewness(replicates, confidence):
    result = rq.price(
        OPTION,
        MARKET,
        method=rq.Method(),
        n=32,
        replicates=replicates,
        confidence=confidence,
        seed=1,
    )
    t = stats.t.isf((1 - confidence) / 2, replicates - 1)
    widening = abs(stats.skew(result.estimates)) * (2 * t * t + 1) / (6 * replicates**0.5)
    half = (t + widening) * stats.sem(result.estimates)
    assert result.value == pytest.approx(result.estimates.mean(), rel=1e-14)
    assert result.stderr == pytest.approx(stats.sem(result.estimates), rel=1e-10)
    assert np.subtract(result.interval, result.value) == pytest.approx([-half, half], rel=1e-6)
