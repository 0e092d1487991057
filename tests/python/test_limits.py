"""Past each limit of docs/limits.md a call is refused by name, in a process that has 4 GiB."""

import json
import re
import subprocess
import sys

import pytest
import rqmc as rq
from agreement import assert_near

CHILD = """
import functools, itertools, json, resource, sys
import numpy as np
import rqmc as rq

resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
model = rq.BlackScholes(spot=100, vol=0.2)
call = rq.European("call", strike=100, expiry=1)
heston = functools.partial(rq.Heston, spot=100, v0=0.04, kappa=1, theta=0.04, xi=0.3, rho=0)
asian = lambda fixings: rq.Asian("call", strike=100, fixings=fixings)
many = lambda count, **more: rq.BlackScholes(spot=[100] * count, vol=0.2, **more)
note = lambda n: rq.Autocallable(observations=rq.grid(10, n), initial=100, call_level=1, coupon=0)
rq.Autocallable.expression = None  # a note is refused before its graph is built
for source in json.load(sys.stdin):
    try:
        print("accepted", type(eval(source)))
    except Exception as error:
        print(type(error).__name__, str(error).replace("\\n", " "))
"""

REFUSALS = {
    "rq.Sobol(131073)": "d must be from 1 to 131072",
    "rq.integrate(np.sum, 10**9)": "d must be from 1 to 131072",
    "rq.price(call, heston(max_step=1e-5))": "dimension.* must be at most 131072",
    "rq.price(call, heston(max_step=1e-12))": "steps .* at most 131072",
    "rq.price(rq.European('put', strike=1, expiry=1e9), heston())": "steps .* at most 131072",
    "rq.price(call, model, n=2**33)": r"n must be from 1 to 2\^32",
    "rq.Sobol(2).points(4, start=2**32 - 2)": r"2\^32",
    "rq.grid(1, 10**10)": "count must be from 1 to 131072",
    "asian(np.linspace(0, 1, 131073))": "fixings must be at most 131072 dates",
    "asian(range(10**30))": "fixings must be of at most 1048576 entries",
    "asian(itertools.count())": "fixings must be of at most 1048576 entries",
    "asian(np.broadcast_to(1.0, 10**10))": "fixings must be of at most 1048576 entries",
    "rq.Method(construction=np.broadcast_to(1.0, (10**5, 10**5)))": "construction .* 16777216",
    "rq.Method(construction=[range(10**5)] * 10**5)": "construction .* 16777216",
    "rq.DigitalNet(np.broadcast_to(0, (10**5, 10**3, 10**3)))": "matrices .* 33554432",
    "rq.discrepancy(range(10**10))": "points .* 16777216",
    "rq.plot_paths([1], range(10**10))": "paths .* 16777216",
    "rq.Sobol(2, seed=10**5000)": "seed must be from 0 .* an integer of 16610 bits",
    "rq.integrate(lambda u: u, 300, n=2, replicates=65536)": r"replicates .* 2\^24 estimates",
    "rq.BlackScholes(spot=[100] * 513, vol=0.2)": "spot must be of at most 512 assets",
    "rq.BlackScholes(spot=itertools.repeat(1), vol=0.2)": "spot must be of at most 512 assets",
    "rq.price(call, model, replicates=65537)": "replicates must be from 1 to 65536",
    "rq.price([call] * 20000, model, replicates=65536)": r"replicates .* 2\^24 estimates",
    "rq.price(itertools.repeat(call), model)": "product must be of at most 100000 products",
    "rq.price(call, model, threads=1025)": "threads must be from 1 to 1024",
    "functools.reduce(lambda x, _: x + 1, range(10**9), rq.spot(1))": "depth must be at most 16384",
    "rq.Sobol(1000).points(2**30)": "n must be .* 2 GiB",
    "rq.simulate(model, rq.grid(1, 256), n=2**30)": "n must be .* 2 GiB",
    "rq.price(asian(rq.grid(1, 4097)), model, method=rq.Method(construction='pca'))": "PCA .* 4096",
    "rq.price(asian(rq.grid(1, 8193)), model, method=rq.Method(control='geometric'))": "8192",
    "rq.price(asian(rq.grid(1, 1025) ** 2), rq.NIG(spot=1, alpha=9, beta=0, delta=1))": "1024",
    "rq.price(note(2520), many(100))": "dimension.* must be at most 131072; got 252000",
    "rq.price([call, 2 * note(2520)], many(100))": "dimension.* must be at most 131072",
    "rq.multilevel(note(2520), many(100), rmse=1)": "dimension.* must be at most 131072",
    "rq.price(note(16000), many(300, correlation=1))": "workspace must be at most 1024 MiB",
    "rq.price(note(5000), many(20), method=rq.Method(construction='pca'))": "PCA .* 4096",
    "rq.price(note(1000), many(100), method=rq.Method(control='geometric'))": "8192",
    "rq.price(note(1000), many(100), method=rq.Method(points=rq.Sobol(9)))": "at least 100000",
    "rq.Result.from_json('[' + '[],' * 2**20 + '[]]')": "text must be of at most 1048576 lists",
    "rq.price(call, model, abs_tol=0.1, replicates=1)": "replicates must be at least 2",
    "rq.price(call, model, abs_tol=0.1, method=rq.Method(randomization=None))": "randomization",
}


@pytest.fixture(scope="module")
def answers():
    if sys.platform != "linux":
        pytest.skip("the memory cap needs Linux")
    command = [sys.executable, "-c", CHILD]
    output = subprocess.check_output(command, input=json.dumps(list(REFUSALS)), text=True)
    return dict(zip(REFUSALS, output.splitlines(), strict=True))


@pytest.mark.parametrize("source", REFUSALS)
def test_is_refused(answers, source):
    assert re.match(f"ValueError .*{REFUSALS[source]}", answers[source])


def test_a_note_too_deep_is_refused_by_its_dates():
    note = rq.Autocallable(observations=rq.grid(1, 20000), initial=1, call_level=1, coupon=0)
    with pytest.raises(ValueError, match="observations must be at most 16384 dates"):
        rq.price(note, rq.BlackScholes(spot=1, vol=0.2))


def test_the_deepest_expression_is_priced():
    amount = spot = rq.spot(1.0)
    for _ in range(16000):
        amount = amount + spot
    result = rq.price(rq.pay(amount, at=1), rq.BlackScholes(spot=1, vol=0.2), n=256, seed=1)
    assert_near(result, 16001, precision=20)


def test_nested_kinks_beyond_what_smoothing_cuts_keep_their_value():
    spot, amount = rq.spot(1.0), 0
    for level in range(200, 99, -1):
        amount = rq.maximum(amount, spot - level)
    model = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)
    assert_near(rq.price(rq.pay(amount, at=1), model, seed=1), 10.4505836, 1e-7, precision=0.01)


def test_the_most_dates_give_the_continuous_average():
    model = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)
    product = rq.Asian("call", strike=100, fixings=rq.grid(1, 131072), average="geometric")
    continuous = rq.Asian("call", strike=100, fixings="continuous", expiry=1, average="geometric")
    result = rq.price(product, model, n=32, replicates=8, seed=1)
    assert_near(result, rq.analytic(continuous, model), 1e-4, precision=0.02)
