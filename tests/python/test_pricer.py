"""A `Pricer` on another market gives what a fresh price of that market gives."""

import concurrent.futures
import multiprocessing
import pickle
import sys

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from repricing import (
    ASIAN,
    BARRIER,
    BASKET,
    CALL,
    CURVED,
    DIGITAL,
    FLAT,
    HESTON,
    MERTON,
    NOTE,
    THREE,
    TRADES,
)
from rqmc._estimators import pricer as pricer_module
from test_constructors import VALID

N = {"n": 1024}


def estimates(found):
    for result in [*found, found.total] if isinstance(found, rq.Book) else [found]:
        yield from (result, *result.greeks.values())


@pytest.fixture
def compilations(monkeypatch):
    """The models that have been compiled for."""
    models, original = [], pricer_module.make_integrand

    def counted(trades, model, *rest):
        models.append(model)
        return original(trades, model, *rest)

    monkeypatch.setattr(pricer_module, "make_integrand", counted)
    return models


@pytest.mark.parametrize("trade", TRADES.values(), ids=TRADES)
def test_other_numbers_need_no_compilation(trade, compilations):
    pricer = trade.pricer()
    own, other = pricer.price(**N), pricer.price(trade.other, **N)
    assert compilations == [trade.model]
    options = {"greeks": trade.greeks, "method": pricer.method, **N}
    assert own == rq.price(trade.product, trade.model, seed=3, **options)
    fresh = rq.price(trade.product, trade.other, seed=4, **options)
    for rebound, expected in zip(estimates(other), estimates(fresh), strict=True):
        assert_agree(rebound, expected)
    with pytest.raises(AssertionError):
        assert_agree(next(estimates(own)), next(estimates(fresh)))


@pytest.mark.parametrize("product", [CALL, DIGITAL, BARRIER])
@pytest.mark.parametrize(
    "changes",
    [
        {"spot": 84},
        {"spot": 85},
        {"spot": 85.01},
        {"spot": 250},
        {"vol": 0},
        {"vol": 1e-4},
        {"vol": 1.4},
        {"rate": -0.2},
        {"vol": rq.Curve([0.3, 1], [0.25, 0.25])},
        {"max_step": 0.25},
    ],
    ids=str,
)
def test_any_market_is_priced_right(product, changes):
    other = FLAT.replace(**changes)
    for first, second in [(FLAT, other), (other, FLAT)]:
        result = rq.Pricer(product, first, seed=1).price(second)
        assert_near(result, rq.analytic(product, second), 1e-9, precision=0.2)


@pytest.mark.parametrize("other", [HESTON, MERTON, CURVED, THREE], ids=lambda m: type(m).__name__)
def test_another_kind_of_model(other):
    result = rq.Pricer(CALL, FLAT, seed=1).price(other)
    assert_near(result, rq.analytic(CALL, other), 0.01, precision=0.1)


def test_a_jump_models_tables_follow_its_parameters(compilations):
    other = MERTON.replace(jump_rate=3, vol=0.3)
    result = rq.Pricer(CALL, MERTON, greeks=["vega"], seed=1).price(other)
    up, down = (rq.analytic(CALL, other.replace(vol=0.3 + h)) for h in (1e-4, -1e-4))
    assert_near(result, rq.analytic(CALL, other), precision=1e-3)
    assert_near(result.greeks["vega"], (up - down) / 2e-4, 1e-5, precision=0.1)
    assert compilations == [MERTON]


@pytest.mark.parametrize("correlation", [1, -0.5, 0])
def test_a_correlation_of_another_rank(correlation):
    other = THREE.replace(correlation=correlation)
    for first, second in [(THREE, other), (other, THREE)]:
        assert_agree(
            rq.Pricer(BASKET, first, seed=1).price(second), rq.price(BASKET, second, seed=2)
        )


def test_python_code_is_priced_again_too():
    payoff = rq.PathPayoff(lambda spots: np.maximum(spots[:, 0] - 100, 0), times=[1])
    other = FLAT.replace(spot=110, vol=0.4)
    assert_near(
        rq.Pricer(payoff, FLAT, seed=1).price(other), rq.analytic(CALL, other), precision=0.1
    )


def test_a_known_price_serves_only_its_own_model():
    method = rq.Method(control=(CALL, rq.analytic(CALL, FLAT)))
    pricer = rq.Pricer(ASIAN, FLAT, method=method, seed=1)
    assert pricer.price(FLAT.replace(), **N) == pricer.price(**N)
    with pytest.raises(ValueError, match="model must be the pricer's own, since its control"):
        pricer.price(FLAT.replace(spot=101))


def test_a_tolerance_on_another_market():
    other = FLAT.replace(spot=90)
    result = rq.Pricer(BARRIER, FLAT, seed=1).price(other, abs_tol=1e-6)
    assert result.converged
    assert abs(result.value - rq.analytic(BARRIER, other)) < 2e-6


@pytest.mark.parametrize("name", ["book", "heston barrier", "merton"])
def test_threads_share_one_pricer(name):
    trade, interval = TRADES[name], sys.getswitchinterval()
    models = [trade.model.replace(spot=spot) for spot in range(83, 99, 2)]
    alone, shared = trade.pricer(), trade.pricer()
    expected = [alone.price(model, n=256) for model in models]
    sys.setswitchinterval(1e-5)
    try:
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            assert list(pool.map(lambda model: shared.price(model, n=256), models)) == expected
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("name", ["book", "note", "merton", "drift"])
def test_a_pickled_pricer_keeps_its_bits(name):
    trade = TRADES[name]
    pricer = trade.pricer()
    copy = pickle.loads(pickle.dumps(pricer))
    assert copy == pricer
    assert copy.price(trade.other, **N) == pricer.price(trade.other, **N)


def test_executors_keep_the_bits(dask_client):
    context = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(2, mp_context=context) as pool:
        for trade in (TRADES["book"], TRADES["merton"]):
            pricer = trade.pricer()
            expected = pricer.price(trade.other, threads=1, **N)
            assert pricer.price(trade.other, threads=3, **N) == expected
            assert pool.submit(pricer.price, trade.other, **N).result() == expected
            for executor in (pool, dask_client):
                assert pricer.price(trade.other, executor=executor, **N) == expected


def test_a_pricer_keeps_its_seed_and_is_immutable():
    pricer = rq.Pricer({"a": ASIAN}, FLAT)
    assert pricer.price(**N) == pricer.price(**N)
    assert (pricer.price(**N).total.seed, pricer.product) == (pricer.seed, {"a": ASIAN})
    with pytest.raises(AttributeError, match="immutable"):
        pricer.model = HESTON
    with pytest.raises(TypeError, match="model must be a model"):
        pricer.price(ASIAN)


@pytest.mark.parametrize("kind", [kind for kind in VALID if hasattr(kind, "replace")])
def test_replace_is_the_constructor(kind):
    given = VALID[kind] | ({"reference": 100} if kind is rq.HyperbolicLocalVol else {})
    value = kind(**given)
    assert value.replace() == value
    for name, old in given.items():
        if type(old) in (int, float) and name not in ("months", "expiry"):
            assert value.replace(**{name: old * 0.9}) == kind(**given | {name: old * 0.9})
            with pytest.raises((TypeError, ValueError), match=name):
                value.replace(**{name: "much"})
    with pytest.raises(TypeError, match=f"{kind.__name__} has no argument colour"):
        value.replace(colour=1)


def test_every_model_and_product_has_replace():
    kinds = [own for own in vars(rq).values() if isinstance(own, type)]
    assert all(own.replace for own in kinds if issubclass(own, rq.Model | rq.Product | rq.Method))
    assert (CALL + ASIAN).replace() == CALL + ASIAN


def test_replace_keeps_names_and_moves_defaults():
    assert THREE.replace(spot=[1, 2, 3]).names == ("A", "B", "C")
    assert THREE.replace(spot={"C": 3, "B": 2, "A": 1}) == THREE.replace(spot=[1, 2, 3])
    assert THREE.replace(spot=7).spot == (7, 7, 7)
    with pytest.raises(ValueError, match="spot must"):
        THREE.replace(spot={"A": 1})
    assert NOTE.replace(initial={"B": 90}).assets == ("B",)
    assert NOTE.replace(initial=[1, 2]).assets == NOTE.assets
    assert CALL.replace(expiry=2) == rq.European("call", strike=100, expiry=2)
    assert CALL.replace(payment=3).replace(expiry=2).payment == 3
    assert rq.Method().replace(construction="PCA") == rq.Method(construction="pca")
    with pytest.raises(ValueError, match="vol must be"):
        FLAT.replace(vol=-1)
