"""What a `Pricer` spends outside its paths, on one core; and work that must grow linearly."""

import functools
import itertools
import time
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np
import rqmc as rq
from rqmc import _core

from ._cases import BLACK_SCHOLES
from ._tools import best_times, print_table

ASIAN = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 12))
THREE = rq.BlackScholes(spot=[100, 90, 110], vol=[0.2, 0.3, 0.25], rate=0.03, correlation=0.5)


def note(k: int) -> rq.Product:
    random = np.random.default_rng(k)
    return rq.Autocallable(
        observations=rq.grid(1.0 + k % 3, 4 + 4 * (k % 3)),
        initial=np.multiply(THREE.spot, random.uniform(0.9, 1.1, 3)),
        call_level=1,
        coupon=random.uniform(0.01, 0.03),
        knock_in=random.uniform(0.5, 0.8),
    )


def share_in_paths(call: Callable[[], object], rounds: int) -> tuple[float, float]:
    """The time of the quickest call, and the share of it that the core's loop over paths took."""
    tally, inside, runs = _core.tally, [], []

    def timed(*arguments: object) -> object:
        start = time.perf_counter()
        tallies = tally(*arguments)
        inside.append(time.perf_counter() - start)
        return tallies

    with mock.patch.object(_core, "tally", timed):
        for _ in range(rounds):
            inside.clear()
            seconds = best_times({"": call}, 1)[""]
            runs.append((seconds, sum(inside) / seconds))
    return min(runs)


def repricings() -> Iterator[tuple[str, float, str]]:
    asian, book = rq.Pricer(ASIAN, BLACK_SCHOLES), rq.Pricer(map(note, range(200)), THREE)
    one = rq.Pricer(note(0), THREE)
    moves = itertools.count(1.001, 1e-5)

    def moved(model: rq.Model) -> rq.Model:
        move = next(moves)
        return model.replace(spot=np.multiply(model.spot, move), vol=np.multiply(model.vol, move))

    def ladder(pricer: rq.Pricer) -> Callable[[], object]:
        spots = (np.multiply(pricer.model.spot, k) for k in np.linspace(0.8, 1.2, 9))
        models = [pricer.model.replace(spot=spot) for spot in spots]
        return lambda: pricer.scenarios(models, threads=1)

    markets = iter([moved(BLACK_SCHOLES) for _ in range(2000)])
    for name, call, rounds in [
        ("12-date Asian, n=64", lambda: asian.price(next(markets), n=64, threads=1), 2000),
        ("its nine-point ladder", ladder(asian), 10),
        ("a worst-of note's ladder", ladder(one), 5),
        ("a book of 200 notes", lambda: book.price(moved(THREE), threads=1), 4),
    ]:
        seconds, share = share_in_paths(call, rounds)
        yield name, seconds * 1e3, f"{share:.0%}"


def growths() -> Iterator[tuple[str, float]]:
    price = functools.partial(rq.price, n=256, seed=1, threads=1)

    def market(assets: int) -> rq.Model:
        return rq.BlackScholes(
            spot=[100] * assets, vol=0.3, correlation=0.4 if assets > 1 else None
        )

    calls = {
        f"a one-asset Asian under {k} assets": functools.partial(price, ASIAN, market(k))
        for k in (1, 30)
    }
    for k in (10, 30, 100):
        basket = rq.Basket("call", strike=100, expiry=1, weights=[1 / k] * k)
        delta = functools.partial(price, basket, market(k), greeks=["delta"])
        calls[f"the deltas of a basket of {k}"] = delta
    spots = rq.spot(rq.grid(1.0, 1000))
    highest = {"max()": spots.max(), "a loop": functools.reduce(rq.maximum, spots)}
    for name, value in highest.items():
        delta = functools.partial(price, rq.pay(value, at=1), BLACK_SCHOLES, greeks=["delta"])
        calls[f"the delta of the highest of 1,000 dates, by {name}"] = delta
    return ((name, seconds * 1e3) for name, seconds in best_times(calls, 3).items())


def main() -> None:
    print_table(["on a new market", "ms", "in the paths"], repricings())
    print_table(["a cold call with n=256", "ms"], growths())
