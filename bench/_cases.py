"""The reference values that the tests use, and the option that most benchmarks price."""

import runpy
from pathlib import Path

import rqmc as rq

CASES = runpy.run_path(str(Path(__file__).parents[1] / "tests/python/cases.py"))["CASES"]

DATES = 256
BLACK_SCHOLES = rq.BlackScholes(spot=100, vol=0.3, rate=0.04)
ASIAN = rq.Asian("call", strike=100, fixings=rq.grid(1.0, DATES))


def distance(estimate: rq.Estimate, case) -> float:
    """How many standard errors lie between an estimate and a case's range. Up to 4 agree."""
    return max(0.0, abs(estimate.value - case.value) - case.tolerance) / estimate.stderr
