"""An executor gives the bits of a local run, and leaves nothing behind when a run fails."""

import concurrent.futures as futures
import functools
import multiprocessing
import os
import signal
import sys
import threading
import time

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, PLAIN
from rqmc._estimators import executors
from rqmc._estimators.jobs import Request, RoutineJob
from rqmc._estimators.runner import Runner
from rqmc._graph import algebra
from rqmc._graph.inputs import Callback, coordinates
from rqmc._graph.program import Program

DATES = rq.grid(1.0, 16)
ASIAN = rq.Asian("call", strike=100, fixings=DATES)
BARRIER = rq.Barrier("call", strike=100, expiry=1, knock="out", lower=90, monitoring=DATES)
HESTON = rq.Heston(spot=100, v0=0.04, kappa=1.5, theta=0.04, xi=0.5, rho=-0.7, max_step=0.25)
DIFFUSION = rq.SDE(spot=100, drift=lambda t, x: 0, diffusion=lambda t, x: 0.2 * x, max_step=0.25)
RANDOM = rq.Method(points="random", antithetic=True)
LARGE = rq.Method(construction=np.linalg.qr(np.random.default_rng(1).normal(size=(128, 128)))[0])
RUNS = {
    "auto": (rq.price, ASIAN, MARKET, {"n": 2**12, "greeks": ["delta", "vega"]}),
    "tolerance": (rq.price, BARRIER, MARKET, {"abs_tol": 2e-2}),
    "book": (rq.price, [ASIAN, BARRIER], HESTON, {"n": 2**10, "method": PLAIN}),
    "ragged": (rq.price, ASIAN, MARKET, {"n": 30_011, "replicates": 2, "method": RANDOM}),
    "large job": (
        rq.price,
        rq.Asian("put", strike=100, fixings=rq.grid(1.0, 128)),
        MARKET,
        {"n": 64, "method": LARGE},
    ),
    "levy": (rq.price, ASIAN, rq.NIG(spot=100, alpha=15, beta=-5, delta=0.5), {"n": 256}),
    "lambdas": (
        rq.price,
        rq.PathPayoff(lambda paths: paths.std(axis=1), times=[0.5, 1]),
        DIFFUSION,
        {"n": 400_009, "replicates": 1, "method": rq.Method(points="halton")},
    ),
    "scalar": (rq.integrate, lambda u: u.prod(axis=1), 3, {"abs_tol": 1e-4}),
    "one column": (rq.integrate, lambda u: u, 1, {"n": 64}),
    "vector": (rq.integrate, np.sqrt, 2, {"n": 400_009, "replicates": 2, "method": RANDOM}),
}


class Inline(futures.Executor):
    """Runs each task at once, and keeps its result."""

    def __init__(self, slots):
        self._max_workers, self.results = slots, []

    def submit(self, function, /, *arguments):
        future = futures.Future()
        self.results.append(function(*arguments))
        future.set_result(self.results[-1])
        return future


@pytest.fixture(scope="module")
def processes():
    with futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def threads():
    with futures.ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture
def dask_executor(dask_client):
    with dask_client.get_executor() as executor:
        yield executor


def run(name, **options):
    function, *arguments, own = RUNS[name]
    return function(*arguments, **own, seed=3, **options)


local = functools.cache(run)


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("kind", ["threads", "processes", "dask_client"])
def test_the_bits_of_a_local_run(kind, name, request):
    assert run(name, executor=request.getfixturevalue(kind)) == local(name)


def test_the_executor_view_of_a_client(dask_executor):
    assert run("tolerance", executor=dask_executor) == local("tolerance")


@pytest.mark.parametrize("slots", [1, 3, 50])
def test_requests_in_flight_together_from_any_start(slots):
    value = algebra.exp(coordinates(0, 40, normal=True))
    jobs = [
        RoutineJob(Program([node]).bind(), rq.Random(), 5)
        for node in (value, Callback(np.sqrt, 40)(value))
    ]
    requests = [
        Request(job, start, count, range(7, 7 + replicates))
        for job in jobs
        for start, count, replicates in [(0, 1, 1), (5, 90_001, 1), (96, 1000, 9), (33, 31, 2)]
    ]
    executor = Inline(slots)
    with Runner(1, executor) as runner:
        found = runner.tally_all(requests)
    assert len(executor.results) > len(requests)
    for tallies, (job, *where) in zip(found, requests, strict=True):
        np.testing.assert_array_equal(tallies, job.tally(*where, 1))


def test_only_sums_travel():
    executor = Inline(4)
    rq.price(ASIAN, MARKET, method=PLAIN, n=2**16, replicates=2, executor=executor)
    assert len(executor.results) >= 4
    assert {result.shape for result in executor.results} == {(1, 1, 3)}


def dying_once(marker, paths):
    """Kills its worker in the middle of the run, once."""
    with open(marker, "ab") as calls:
        calls.write(b".")
        calls.flush()
        is_the_one = calls.tell() == 9
    if is_the_one:
        os._exit(1)
    return paths.mean(axis=1)


def test_a_worker_that_is_killed_midway(dask_client, tmp_path):
    options = {"n": 2**10, "replicates": 32, "method": PLAIN, "seed": 1}
    before = set(dask_client.run(os.getpid).values())
    dying = rq.PathPayoff(functools.partial(dying_once, tmp_path / "calls"), times=DATES)
    found = rq.price(dying, MARKET, executor=dask_client, **options)
    assert found == rq.price(
        rq.PathPayoff(lambda p: p.mean(axis=1), times=DATES), MARKET, **options
    )
    dask_client.wait_for_workers(2)
    assert len(before - set(dask_client.run(os.getpid).values())) == 1


@pytest.mark.parametrize("kind", ["threads", "processes", "dask_client"])
def test_an_error_in_a_task_is_raised_and_the_executor_lives(kind, request):
    executor = request.getfixturevalue(kind)
    with pytest.raises(ZeroDivisionError):
        rq.integrate(lambda u: 1 // 0, 1, executor=executor)
    with pytest.raises(ValueError, match="the result of f must be finite"):
        rq.integrate(lambda u: u * np.nan, 1, executor=executor)
    assert run("one column", executor=executor) == local("one column")


def test_shapes_that_differ_between_rounds_are_refused(processes):
    with pytest.raises(ValueError, match="one shape for each point"):
        rq.integrate(lambda u: u[:, : len(u) // 128], 2, abs_tol=1e-9, executor=processes)


class Stalled(futures.Executor):
    """Ends the first task as told, and starts no other."""

    def __init__(self, end_first):
        self.futures, self._end_first = [], end_first

    def submit(self, function, /, *arguments):
        self.futures.append(futures.Future())
        if len(self.futures) == 1:
            self._end_first(self.futures[0])
        return self.futures[-1]


def test_an_error_cancels_the_pending_tasks():
    executor = Stalled(lambda future: future.set_exception(OSError("mine")))
    with pytest.raises(OSError, match="mine"):
        rq.price(ASIAN, MARKET, method=PLAIN, n=2**32, executor=executor)
    assert len(executor.futures) > 1
    assert all(future.cancelled() for future in executor.futures[1:])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_cancels_the_tasks_of_a_cluster(dask_client):
    def press_once_under_way(done, total):
        if done and not timer.ident:
            timer.start()

    timer = threading.Timer(0.02, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as held:  # its traceback keeps the futures alive
            rq.price(ASIAN, MARKET, n=2**32, executor=dask_client, progress=press_once_under_way)
    finally:
        signal.signal(signal.SIGINT, previous)
    tasks = dask_client.cluster.scheduler.tasks
    for _ in range(600):
        if not tasks:
            break
        time.sleep(0.05)
    assert not tasks, held
    assert run("one column", executor=dask_client) == local("one column")


@pytest.mark.parametrize("kind", ["processes", "dask_client", "dask_executor"])
def test_what_cannot_be_pickled_is_explained(kind, request, threads):
    lock = threading.Lock()

    def f(u):
        with lock:
            return u

    with pytest.raises(TypeError, match="executor must be able to pickle.*lock"):
        rq.integrate(f, 1, n=64, executor=request.getfixturevalue(kind))
    assert rq.integrate(f, 1, n=64, seed=3, executor=threads) == local("one column")


def test_without_cloudpickle_a_lambda_is_explained(processes, monkeypatch):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    with pytest.raises(TypeError, match="install cloudpickle for lambdas"):
        run("one column", executor=processes)
    assert run("book", executor=processes) == local("book")


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(RuntimeError, match="workers must run rqmc 0.0.1"):
        executors.Parcel(None, b"", "0.0.1").open()


@pytest.mark.parametrize("executor", [4, "dask", futures.ThreadPoolExecutor])
def test_a_bad_executor(executor):
    with pytest.raises(TypeError, match="executor must be a Dask Client or"):
        run("auto", executor=executor)


@pytest.mark.parametrize("name", ["tolerance", "vector"])
def test_progress_counts_every_point_and_keeps_the_bits(name, monkeypatch):
    monkeypatch.setattr("rqmc._estimators.runner._LONG_TASK", 2**10)
    calls = []
    result = run(name, progress=lambda *counts: calls.append(counts))
    assert result == local(name)
    assert len(calls) > 8
    assert calls == sorted(calls)
    assert calls[-1] == (result.n * result.replicates,) * 2


@pytest.mark.parametrize("name", ["one column", "vector"])
def test_stop_iteration_from_progress_gives_no_partial_sum(name, monkeypatch):
    monkeypatch.setattr("rqmc._estimators.runner._LONG_TASK", 2**10)

    def stop(done, total):
        if done == total:
            raise StopIteration

    with pytest.raises(RuntimeError, match="progress stopped the run"):
        run(name, progress=stop)


def test_the_bar(capsys, monkeypatch):
    run("auto", progress=True)
    assert "65.5k/65.5k" in capsys.readouterr().err
    monkeypatch.setattr("rqmc._estimators.progress._PATIENCE", 0)
    run("auto")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run("auto", progress=False)
    assert capsys.readouterr().err == ""
    run("auto")
    assert "100%" in capsys.readouterr().err


def test_a_bar_without_tqdm_and_a_bad_progress(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[progress\]'"):
        run("auto", progress=True)
    with pytest.raises(TypeError, match="progress must be True, False, None or a function"):
        run("auto", progress="yes")
