"""No exit, fork or lack of threads or memory ends or hangs the interpreter."""

import ctypes.util
import signal
import sys

import numpy as np
import pytest
import rqmc as rq
from rqmc import _core
from scripts import output, posix, python

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and /proc")

# An object that is destroyed late in the exit keeps the process there, with the GIL free.
SLOW_EXIT = """
import time
import numpy as np
from rqmc import _core
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.4)
sys.modules["slow"] = Slow()
"""
DAEMONS = {
    "a long price": "price(2**32, threads=2)",
    "short prices": "price(256, threads=2)",
    "points": "rq.Sobol(64, seed=1).normals(2**14, threads=2)",
    "pca": "_core.Operation('construct', '', [2, 600], np.append(np.arange(600.0) ** 2, 1))",
    "a rotation": "_core.Operation('rotate', '', [300, 0, 0], np.tri(300))",
    "active directions": "_core.active_directions(np.tri(200).tolist(), 8)",
    "a rotation's callback": "_core.linear_directions(lambda z: time.sleep(0.01) or z, 9, 9)",
    "a correlation": "rq.simulate(rq.BlackScholes(spot=[1] * 200, vol=time.time() % 1), [1], n=1)",
    "an integrand": "rq.integrate(lambda u: u.sum(1), 64, n=2**32)",
}


@pytest.mark.parametrize("name", DAEMONS)
def test_python_exits_cleanly_while_daemon_threads_work(name):
    script = f"""
def work():
    while True:
        started.set()
        {DAEMONS[name]}
started = threading.Event()
for _ in range(2):
    threading.Thread(target=work, daemon=True).start()
started.wait()
time.sleep(0.3)
"""
    process = python(SLOW_EXIT + script)
    assert (process.returncode, process.stderr) == (0, "")


@posix
def test_ctrl_c_then_exit_with_an_open_threaded_cluster():
    pytest.importorskip("distributed")
    script = """
from distributed import Client
signal.signal(signal.SIGINT, signal.default_int_handler)
client = Client(
    processes=False, threads_per_worker=2,
    host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
)
from rqmc._estimators import runner
runner._LONG_TASK = 2**30  # so that tasks outlast the cluster's own wait at the exit
try:
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    price(2**32, executor=client)
except KeyboardInterrupt:
    print("true")
"""
    assert output(SLOW_EXIT + script) is True


LIMITS = """
import resource
def leave(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), resource.RLIM_INFINITY))
def threads():
    return len(os.listdir("/proc/self/task"))
expected, before = price(2**12, threads=1), threads()
"""


@linux
@pytest.mark.parametrize("megabytes", [12, 140, 300, 3000])
def test_threads_that_do_not_fit_in_the_address_space_are_left_out(megabytes):
    script = f"leave({megabytes}); print(json.dumps(price(2**12, threads=1024) == expected))"
    assert output(LIMITS + script) is True


@linux
def test_a_limit_on_processes_leaves_the_calling_thread():
    script = """
if os.getuid() == 0:  # the limit does not bind root
    os.setuid(65534)
resource.setrlimit(resource.RLIMIT_NPROC, (1, 1))
print(json.dumps([price(2**12, threads=4) == expected, threads() - before]))
"""
    assert output(LIMITS + script) == [True, 0]


@linux
@pytest.mark.parametrize("setting", ["100000", "9" * 30])
def test_a_huge_default_starts_few_threads(setting):
    script = """
is_same, most = price(2**12) == expected, max(8, 2 * os.cpu_count())
print(json.dumps([is_same, rq.info()["threads"], 0 < threads() - before < most]))
"""
    assert output(LIMITS + script, OMP_NUM_THREADS=setting) == [True, 1024, True]


@linux
def test_workspaces_that_do_not_fit_raise_and_leave_the_library_usable():
    script = """
price(2**12, threads=8)
long = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 2**17))
leave(150)
try:
    rq.price(long, model, method=rq.Method(), n=2**10, threads=1024)
except MemoryError:
    print(json.dumps(price(2**12, threads=2) == expected))
"""
    assert output(LIMITS + script, MALLOC_ARENA_MAX="1") is True


@linux
@pytest.mark.skipif(not ctypes.util.find_library("gomp"), reason="needs libgomp")
def test_a_child_prices_on_threads_after_another_library_used_openmp():
    script = """
import ctypes, json, os, signal
region = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
ctypes.CDLL("libgomp.so.1").GOMP_parallel(region, None, 2, 0)
if os.fork() == 0:
    signal.alarm(60)
    import rqmc as rq
    option = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 256))
    model = rq.BlackScholes(spot=100, vol=0.3)
    one, two = (rq.price(option, model, n=1024, seed=1, threads=k) for k in (1, 2))
    os._exit(0 if one == two else 1)
print(os.wait()[1])
"""
    assert output(script, prelude="") == 0


@linux
def test_a_child_forked_during_other_threads_runs_gets_threads_of_its_own():
    script = """
threading.Thread(target=lambda: price(2**32, threads=3), daemon=True).start()
statuses = []
for _ in range(10):
    if os.fork() == 0:
        signal.alarm(60)
        before = threads()
        os._exit(0 if price(2**12, threads=2) == expected and threads() > before else 1)
    statuses.append(os.wait()[1])
print(statuses)
"""
    assert output(LIMITS + script) == [0] * 10


@posix
def test_ctrl_c_reaches_a_child_that_another_thread_forked():
    script = """
def fork():
    if os.fork() == 0:
        signal.alarm(60)
        signal.signal(signal.SIGINT, lambda *_: os._exit(0))
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        price(2**32, threads=2)
    print(os.wait()[1])
thread = threading.Thread(target=fork)
thread.start()
thread.join()
"""
    assert output(script) == 0


@posix
def test_a_child_forked_by_a_signal_handler_does_not_wait_for_its_parents_threads():
    script = """
def fork(*_):
    if os.fork() != 0:
        print(os.wait()[1], flush=True)
        os._exit(0)
    signal.alarm(60)
signal.signal(signal.SIGUSR1, fork)
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGUSR1]).start()
try:
    price(2**32, threads=2)
except RuntimeError as error:
    os._exit(0 if "forked child" in str(error) else 1)
"""
    assert output(script) == 0


def one_block_of_many_assets():
    model = rq.BlackScholes(spot=np.full(512, 100.0), vol=0.2, correlation=0.3)
    payoff = rq.pay(sum(rq.spot(rq.grid(1.0, 256), asset=k).max() for k in range(512)), at=1)
    rq.price(payoff, model, method=rq.Method(), n=32, replicates=2, threads=2)


def one_block_of_a_long_pca():
    model = rq.BlackScholes(spot=np.full(32, 100.0), vol=0.2)
    payoff = rq.pay(sum(rq.spot(rq.grid(1.0, 4096), asset=k).mean() for k in range(32)), at=1)
    rq.price(payoff, model, method=rq.Method(construction="pca"), n=32, replicates=2, threads=2)


@posix
@pytest.mark.parametrize("call", [one_block_of_many_assets, one_block_of_a_long_pca])
def test_signals_are_heard_inside_a_block(call, monkeypatch):
    """Each thread has one block, so polls between blocks could run the handler twice at most."""
    native, heard = _core.tally, []

    def handler(_, frame):
        heard.append(frame.f_code is watched.__code__)
        if sum(heard) == 5:
            raise KeyboardInterrupt

    def watched(*arguments):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
        try:
            return native(*arguments)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    monkeypatch.setattr(_core, "tally", watched)
    previous = signal.signal(signal.SIGVTALRM, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.signal(signal.SIGVTALRM, previous)
