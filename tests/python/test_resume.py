"""A resumed run draws only new points, and ends where one long run does."""

import concurrent.futures
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from repricing import ASIAN, CALL, FLAT, TRADES
from test_pricer import estimates

DATA = Path(__file__).parents[1] / "data"


def start(product=ASIAN, model=FLAT, **options):
    return rq.price(product, model, **{"n": 64, "seed": 1} | options)


@pytest.mark.parametrize("name", ["asian", "book", "note", "merton", "geometric control", "call"])
@pytest.mark.parametrize("keep", [pickle, None], ids=["pickle", "json"])
def test_it_ends_where_one_run_does(name, keep):
    product, model, _, greeks, method = TRADES[name]
    earlier = start(product, model, n=256, greeks=greeks, method=method, replicates=8)
    used = next(estimates(earlier)).method
    kept = pickle.loads(pickle.dumps(earlier)) if keep else rq.from_json(rq.to_json(earlier))
    later = rq.price(product, model, n=512, resume=kept)
    whole = start(product, model, n=512, greeks=greeks, method=used, replicates=8)
    for resumed, expected in zip(estimates(later), estimates(whole), strict=True):
        np.testing.assert_array_equal(resumed.estimates, expected.estimates)


def test_only_new_points_are_drawn():
    done = []
    later = rq.price(ASIAN, FLAT, n=1024, resume=start(n=256), progress=lambda *k: done.append(k))
    assert (later.n, done[-1]) == (1024, (16 * 768, 16 * 768))
    assert rq.price(ASIAN, FLAT, abs_tol=1, resume=later, progress=pytest.fail).value == later.value


def test_a_tighter_tolerance():
    earlier = start(n=None, abs_tol=1e-4)
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        later = rq.price(ASIAN, FLAT, abs_tol=2e-6, resume=earlier, executor=pool)
    assert later.n > earlier.n
    assert later == start(n=None, abs_tol=2e-6)


def test_a_pricer_resumes_on_another_market():
    trade = TRADES["basket"]
    pricer = trade.pricer()
    later = pricer.price(trade.other, n=512, resume=pricer.price(trade.other, n=256))
    assert later.value == pricer.price(trade.other, n=512).value


def test_a_pricer_takes_the_earlier_method_and_seed():
    earlier = start(method=rq.Method(construction="pca"))
    later = rq.Pricer(ASIAN, FLAT).price(n=128, resume=earlier)
    assert later.value == start(n=128, method=earlier.method).value


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"product": CALL}, "resume must be a result of the same product and model"),
        ({"product": ASIAN.replace(strike=100 + 1e-12)}, "same product and model"),
        ({"product": [ASIAN]}, "same book and model"),
        ({"model": FLAT.replace(dividend=0.010001)}, "same product and model"),
        ({"n": 32}, "n must be at least the 64"),
        ({"seed": 2}, "seed must be left out with resume"),
        ({"replicates": 8}, "replicates must be left out with resume"),
        ({"method": rq.Method(points="random")}, "method must be left out with resume"),
        ({"greeks": ["delta"]}, "greeks must be among the earlier"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_does_not_match_is_refused(arguments, words):
    earlier = rq.Result.from_json(start().to_json())
    with pytest.raises(ValueError, match=words):
        rq.price(**{"product": ASIAN, "model": FLAT, "resume": earlier} | arguments)


def test_a_result_that_cannot_tell_is_refused():
    old = rq.from_json((DATA / "result-v1.json").read_text())
    for earlier in (old, rq.integrate(np.sin, 1, n=64)):
        with pytest.raises(ValueError, match="too old, or is not from rq.price"):
            rq.price(ASIAN, FLAT, resume=earlier)
    with pytest.raises(ValueError, match="same product and model"):
        rq.price(ASIAN, FLAT, resume=start([ASIAN, CALL])[0])
    with pytest.raises(TypeError, match="resume must be an earlier Result"):
        rq.price(ASIAN, FLAT, resume=start().to_json())


class Terms:
    strike = 100


@pytest.mark.parametrize("terms", [{"strike": 100}, pd.Series({"strike": 100}), Terms])
def test_python_code_is_told_by_what_it_reads(terms):
    def payoff(spots):
        strike = terms.strike if isinstance(terms, type) else terms["strike"]
        return [abs(spot - strike) for spot in spots[:, 0]]

    product = rq.PathPayoff(payoff, times=[1])
    earlier = rq.from_json(start(product).to_json())
    assert rq.price(product, FLAT, n=128, resume=earlier).value == start(product, n=128).value
    if terms is Terms:
        terms.strike = 90
    else:
        terms["strike"] = 90
    with pytest.raises(ValueError, match="Python code now gives other values"):
        rq.price(product, FLAT, n=128, resume=earlier)


def test_python_code_that_reads_plain_data_sees_only_new_points():
    seen = []
    product = rq.PathPayoff(lambda spots: seen.append(len(spots)) or spots[:, 0] ** 2, times=[1])
    earlier = start(product)
    seen.clear()
    rq.price(product, FLAT, n=128, resume=earlier)
    assert sum(seen) == 16 * 64
