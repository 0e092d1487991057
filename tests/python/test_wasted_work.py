"""Work grows only with what a trade reads, and close markets share their paths."""

import concurrent.futures
import functools
import gc
import sys
import weakref

import numpy as np
import pytest
import rqmc as rq
from repricing import ASIAN, DATES, FLAT
from rqmc._graph import algebra, node
from rqmc._graph.inputs import Callback, coordinates

OPTIONS = {"n": 256, "seed": 1}
NOTE = rq.Autocallable(
    observations=DATES, initial=100, call_level=1, coupon=0.02, knock_in=0.7, notional=100
)


def market(assets, **changes):
    return rq.BlackScholes(**{"spot": [100] * assets, "vol": 0.25, "correlation": 0.4} | changes)


@pytest.fixture
def operations(monkeypatch):
    """How many operations a call applies to graphs."""

    def count(product, model):
        calls, original = [], node.Operation.__call__
        with monkeypatch.context() as patch:
            patch.setattr(node.Operation, "__call__", lambda *a: calls.append(0) or original(*a))
            rq.price(product, model, greeks=["delta"], **OPTIONS)
        return len(calls)

    return count


def test_an_asset_that_is_not_read_is_not_simulated():
    many = market(30, rate=0.03, dividend=0.01)
    assert rq.price(ASIAN.replace(asset=17), many, **OPTIONS) == rq.price(ASIAN, FLAT, **OPTIONS)


def test_the_deltas_of_a_basket_take_about_linear_work(operations):
    few, many = (
        operations(rq.Basket("call", strike=100, expiry=1, weights=[1 / k] * k), market(k))
        for k in (20, 80)
    )
    assert many < 6 * few


def test_a_maximum_in_a_loop_is_the_series_maximum(operations):
    spots = rq.spot(rq.grid(1.0, 1000))
    loop, whole = (rq.pay(own, at=1) for own in (functools.reduce(rq.maximum, spots), spots.max()))
    assert operations(loop, FLAT) < 2 * operations(whole, FLAT)
    assert rq.price(loop, FLAT, **OPTIONS) == rq.price(whole, FLAT, **OPTIONS)


@pytest.mark.parametrize("method", ["auto", rq.Method(), rq.Method(construction="pca")], ids=str)
@pytest.mark.parametrize("correlation", [0, 0.4])
def test_a_tiny_move_of_one_correlation_moves_the_price_little(method, correlation):
    matrix = np.where(np.eye(4), 1, correlation).astype(float)
    before = rq.price(NOTE, market(4, correlation=matrix), method=method, **OPTIONS)
    matrix[1, 3] = matrix[3, 1] = correlation + 1e-6
    after = rq.price(NOTE, market(4, correlation=matrix), method=method, **OPTIONS)
    assert 0 < abs(after.value - before.value) < 1e-4


def test_a_flat_curve_takes_the_steps_and_paths_of_its_number():
    flat, curved = (
        rq.price(NOTE, market(3, vol=vol), **OPTIONS)
        for vol in (0.25, rq.Curve([0.3, 1], [0.25, 0.25]))
    )
    assert curved.steps == flat.steps == len(DATES)
    assert curved.value == pytest.approx(flat.value, rel=1e-9)


def test_threads_that_build_equal_graphs_get_one():
    def build(_):
        chain = [coordinates(7, 1, normal=True)]
        for k in range(3000):
            chain.append(algebra.add(chain[-1], k + 0.5))
        return chain[-1]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            assert len(set(pool.map(build, range(8)))) == 1
    finally:
        sys.setswitchinterval(interval)


def test_graphs_are_freed_however_deep_or_circular():
    def function(paths):
        return paths

    chain = function.graph = Callback(function, 1)(coordinates(7, 1, normal=True))
    for _ in range(200_000):
        chain = algebra.exp(chain)
    ends = [weakref.ref(chain), weakref.ref(function)]
    del chain, function
    gc.collect()
    assert [end() for end in ends] == [None, None]
