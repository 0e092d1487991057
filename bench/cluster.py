"""What a task costs on each kind of executor, and how far a run scales because of it."""

import concurrent.futures as futures
import functools
import logging
import math
import multiprocessing

import rqmc as rq
from distributed import Client, LocalCluster
from rqmc._estimators.executors import pool_of
from rqmc._estimators.jobs import Request, RoutineJob
from rqmc._estimators.runner import _TASKS_PER_SLOT
from rqmc._graph.inputs import coordinates
from rqmc._graph.program import Program

from ._tools import best_times, print_table

WORKERS = 2
TASKS = 500
MODEL = rq.BlackScholes(spot=100, vol=0.3, rate=0.04)
OPTION = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 256))
EMPTY = Request(
    RoutineJob(Program([coordinates(0, 1, normal=False)]).bind(), rq.Sobol(), 1), 0, 1, range(1)
)


def run_empty_tasks(executor: object, count: int) -> None:
    list(pool_of(executor).results([EMPTY] * count, 1, 4 * _TASKS_PER_SLOT * WORKERS))


def row(name: str, executor: object) -> list[object]:
    price = functools.partial(rq.price, OPTION, MODEL, method=rq.Method(), n=2**15, seed=1)
    assert price(executor=executor) == price()
    times = best_times(
        {
            "many": lambda: run_empty_tasks(executor, TASKS),
            "one": lambda: run_empty_tasks(executor, 1),
            "local": lambda: price(threads=1),
            "spread": lambda: price(executor=executor),
        },
        rounds=3,
    )
    overhead = times["many"] / TASKS
    slots = [math.sqrt(0.1 * seconds / (_TASKS_PER_SLOT * overhead)) for seconds in (60, 3600)]
    speed_up = times["local"] / times["spread"]
    return [name, 1e3 * overhead, 1e3 * times["one"], speed_up, *map(round, slots)]


def main() -> None:
    print(f"{WORKERS} workers. The speed-up is of 2^19 paths of 256 dates, over one thread.")
    print("The last columns: the slots at which sending tasks takes a tenth as long as the work.")
    with (
        futures.ThreadPoolExecutor(WORKERS) as threads,
        futures.ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as processes,
        LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster) as client,
    ):
        executors = {"threads": threads, "processes": processes, "Dask": client}
        header = ["executor", "ms a task", "ms a round trip", "speed-up"]
        print_table(
            [*header, "slots for a core-minute", "for a core-hour"],
            (row(*named) for named in executors.items()),
        )
