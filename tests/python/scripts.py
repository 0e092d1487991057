"""Runs a script in an interpreter of its own."""

import json
import os
import signal
import subprocess
import sys

import pytest

PRELUDE = """
import json, os, signal, sys, threading
import rqmc as rq
model = rq.BlackScholes(spot=100, vol=0.3, rate=0.04)
option = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 256))
def price(n, **options):
    return rq.price(option, model, method=rq.Method(), n=n, seed=1, **options)
"""
posix = pytest.mark.skipif(not hasattr(signal, "SIGALRM"), reason="needs fork and POSIX signals")


def python(script, prelude=PRELUDE, **environment):
    """The timeout only turns a hang into a failure."""
    return subprocess.run(
        [sys.executable, "-c", prelude + script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )


def output(script, prelude=PRELUDE, **environment):
    process = python(script, prelude, **environment)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)
