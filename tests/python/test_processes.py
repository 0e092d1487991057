"""Threads, forks, signals and instruction sets."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, PLAIN
from rqmc import _core
from scripts import PRELUDE, output, posix, python

DATES = rq.grid(1.0, 32)
ASIAN = rq.Asian("call", strike=100, fixings=DATES)
HESTON = rq.Heston(spot=100, v0=0.04, kappa=1.5, theta=0.04, xi=0.5, rho=-0.7)
CALLS = {
    "auto": lambda **k: rq.price(ASIAN, HESTON, n=2048, greeks=["delta"], **k),
    "tolerance": lambda **k: rq.price(ASIAN, MARKET, method=PLAIN, abs_tol=5e-3, **k),
    "ragged": lambda **k: rq.price(ASIAN, MARKET, method=rq.Method(points="random"), n=5003, **k),
    "callback": lambda **k: rq.price(rq.PathPayoff(lambda p: p.std(1), times=DATES), MARKET, **k),
    "integrate": lambda **k: rq.integrate(lambda z: z.max(1), 32, measure="normal", **k),
    "simulate": lambda **k: rq.simulate(HESTON, DATES, n=4096, **k).tobytes(),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_same_bits_on_any_number_of_threads(name):
    first, *others = (CALLS[name](seed=1, threads=threads) for threads in (1, 2, 3, 7))
    assert others == [first] * 3


def test_calls_from_several_threads_at_once():
    with ThreadPoolExecutor(len(CALLS)) as pool:
        together = list(pool.map(lambda call: call(seed=2, threads=2), CALLS.values()))
    assert together == [call(seed=2, threads=1) for call in CALLS.values()]


@posix
def test_a_forked_child_gives_the_same_bits():
    script = """
first = price(512, threads=2)
if os.fork() == 0:
    signal.alarm(100)
    os._exit(0 if price(512, threads=2) == first else 1)
print(json.dumps([os.wait()[1], price(512, threads=2) == first]))
"""
    assert output(script) == [0, True]


@pytest.mark.parametrize("name", ["tally", "evaluate"])
def test_the_core_releases_the_gil(name, monkeypatch):
    """With forced switches off, the other thread runs during the call only if the call lets it."""
    native, go, seen, is_inside = getattr(_core, name), threading.Event(), [], [False]

    def watched(*arguments):
        if arguments[2] < 2**14:  # a constant that is worked out on the way
            return native(*arguments)
        is_inside[0] = True
        go.set()
        while not seen and len(is_inside) < 100:
            is_inside.append(native(*arguments))
        is_inside[0] = False
        return is_inside[-1]

    monkeypatch.setattr(_core, name, watched)
    other = threading.Thread(target=lambda: go.wait(60) and seen.append(is_inside[0]))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        if name == "tally":
            rq.price(ASIAN, MARKET, method=PLAIN, n=2**14, replicates=2, threads=1)
        else:
            rq.simulate(MARKET, DATES, n=2**14, threads=1)
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert seen == [True]


@posix
def test_ctrl_c_stops_a_run_of_hours_and_leaves_the_library_usable():
    script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
first, stopped = price(256), 0
for run in (
    lambda: price(2**32, threads=1),
    lambda: price(2**32, threads=2),
    lambda: price(None, abs_tol=1e-12, max_paths=2**40),
    lambda: rq.integrate(lambda u: u.sum(1), 64, n=2**32),
):
    try:
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        run()
    except KeyboardInterrupt:
        stopped += 1
print(json.dumps([stopped, price(256) == first]))
"""
    assert output(script) == [4, True]


@pytest.mark.parametrize("isa", _core.available)
def test_each_instruction_set_gives_the_same_points_and_agreeing_prices(isa):
    script = """
import hashlib
sets = [kind(33, seed=1) for kind in (rq.Sobol, rq.Random, rq.Lattice, rq.Halton, rq.Faure)]
sets += [rq.Sobol(33, seed=1, randomization=k) for k in ("linear", "digital_shift", "shift", None)]
heston = rq.Heston(spot=100, v0=0.04, kappa=1.5, theta=0.04, xi=0.5, rho=-0.7)
barrier = rq.Barrier("call", strike=100, expiry=1, knock="out", lower=90, monitoring=[0.5, 1])
smoothed = rq.Method(smoothing="preintegration")
found = {
    "isa": rq.info()["isa"],
    "points": [hashlib.sha256(s.points(100, start=7)).hexdigest() for s in sets],
    "normals": sets[0].normals(4096).ravel()[::97].tolist(),
    "prices": [
        price(256).value,
        rq.price(barrier, heston, method=rq.Method(), n=256, seed=1).value,
        rq.price(barrier, model, method=smoothed, n=256, seed=1).value,
    ],
}
"""
    theirs, ours = output(script + "print(json.dumps(found))", RQMC_ISA=isa.upper()), {}
    exec(PRELUDE + script, ours)
    assert theirs["isa"] == isa
    assert theirs["points"] == ours["found"]["points"]
    np.testing.assert_allclose(theirs["normals"], ours["found"]["normals"], rtol=0, atol=2e-12)
    np.testing.assert_allclose(theirs["prices"], ours["found"]["prices"], rtol=1e-10)


def test_an_unknown_instruction_set_is_refused():
    process = python("", RQMC_ISA="mmx")
    assert process.returncode == 1
    assert f"RQMC_ISA must be one of {_core.available}" in process.stderr
    assert "got 'mmx'" in process.stderr


def test_the_default_threads_follow_the_environment():
    assert output("print(rq.info()['threads'])", OMP_NUM_THREADS="5") == 5
