"""Draws awkward trades that have exact values, and lists those whose intervals hold least often.

Each family's trades are run by the default call over a few seeds, at the default n and under a
tolerance. The worst are then run again on 400 fresh seeds. `RQMC_TRADES` sets how many trades a
family has.
"""

import math
import os
import runpy
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import rqmc as rq

from ._tools import print_table

awkward = runpy.run_path(str(Path(__file__).parents[1] / "tests/python/awkward.py"))

TRADES = int(os.environ.get("RQMC_TRADES", 20))
SCREENING_SEEDS = range(10)
CONFIRMING_SEEDS = range(1000, 1400)
WORST = 6
BUDGETS = ("default n", "tolerance")


class Run(NamedTuple):
    family: str
    number: int
    budget: str
    seeds: range

    def records(self) -> dict:
        trade = awkward["draw"](self.family, self.number)
        exact = trade.exact()
        options = {}
        if self.budget == "tolerance":  # half a percent of the value, unless that is worthless
            options = {"abs_tol": 5e-3 * max(abs(exact["price"].value), 1e-6), "max_paths": 2**20}
        found = awkward["coverage"](trade, self.seeds, exact, **options)
        return {name: SimpleNamespace(**own._asdict()) for name, own in found.items()}  # to pickle


def least_held(records: dict) -> tuple[int, str]:
    return min((record.held, name) for name, record in records.items())


def summary(family: str, budget: str, found: dict[Run, dict]) -> list[object]:
    own = [
        records for run, records in found.items() if (run.family, run.budget) == (family, budget)
    ]
    prices = [records["price"] for records in own]
    greeks = [record for records in own for name, record in records.items() if name != "price"]
    runs = len(own) * len(SCREENING_SEEDS)
    return [
        family,
        budget,
        *(
            f"{np.mean([r.held for r in kind]) / len(SCREENING_SEEDS):.1%}"
            for kind in (prices, greeks)
        ),
        f"{sum(record.warned for record in prices) / runs:.1%}",
        f"{sum(record.misled for record in prices) / runs:.1%}",
    ]


def known(name: str) -> list[object]:
    trade, options = awkward["KNOWN"][name]
    records = awkward["coverage"](trade, CONFIRMING_SEEDS, **options)
    held, quantity = least_held(records)
    return [name, quantity, f"{held / len(CONFIRMING_SEEDS):.1%}", records["price"].warned]


def main() -> None:
    runs = [
        Run(family, number, budget, SCREENING_SEEDS)
        for family in awkward["FAMILIES"]
        for budget in BUDGETS
        for number in range(TRADES)
    ]
    with ProcessPoolExecutor(rq.info()["threads"]) as pool:
        found = dict(zip(runs, pool.map(Run.records, runs), strict=True))
        header = ["family", "budget", "prices held", "Greeks held", "warned", "converged wrongly"]
        print_table(header, (summary(f, b, found) for f in awkward["FAMILIES"] for b in BUDGETS))

        worst = sorted(runs, key=lambda run: least_held(found[run]))[:WORST]
        again = [run._replace(seeds=CONFIRMING_SEEDS) for run in worst]
        rows = []
        for run, records in zip(again, pool.map(Run.records, again), strict=True):
            held, name = least_held(records)
            share = held / len(run.seeds)
            met = "yes" if held >= math.ceil(0.92 * len(run.seeds)) else "NO"
            rows.append([f"{run.family} {run.number}", run.budget, name, f"{share:.1%}", met])
        print_table(["trade", "budget", "worst quantity", "held", "92% met"], rows)
        print_table(
            ["trade", "worst quantity", "held", "warned"], pool.map(known, awkward["KNOWN"])
        )
