"""Sends tasks to a Dask client or a `concurrent.futures` executor."""

import collections
import concurrent.futures
import contextlib
import functools
import itertools
import os
import pickle
import sys
import uuid
from collections.abc import Generator, Iterable, Sequence
from typing import Any

from .. import _checks as check
from .._checks import Array
from .._install import __version__
from .jobs import Job, Request

_LARGE_BYTES = 2**16


class Parcel:
    """A job that is pickled once, and only if the executor needs that.

    It is unpickled inside a task, where a failure is an error and not a dead worker.
    """

    def __init__(self, job: Job | None, packed: bytes = b"", version: str = __version__) -> None:
        self._job, self._packed, self._version = job, packed, version
        self.refusal: TypeError | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (None, self.pack(), self._version)

    def pack(self) -> bytes:
        try:
            # The label keeps a worker from reusing an earlier run's job, with its state.
            self._packed = self._packed or _pickled((uuid.uuid4().hex, self._job))
        except Exception as error:
            self.refusal = TypeError(
                "executor must be able to pickle the payoff, model or integrand, to send it to "
                f"other processes; that failed with: {error}. Use a function at the top level of "
                "a module, install cloudpickle for lambdas, or use a ThreadPoolExecutor"
            )
            raise self.refusal from error
        return self._packed

    def open(self) -> Job:
        if self._version != __version__:
            raise RuntimeError(f"workers must run rqmc {self._version}; one has {__version__}")
        return _unpickled(self._packed) if self._job is None else self._job


def _pickled(job: object) -> bytes:
    try:
        import cloudpickle  # type: ignore[import-untyped]
    except ImportError:
        return pickle.dumps(job)
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception:
        with contextlib.suppress(Exception):  # pickle sends a script's function by name alone
            return pickle.dumps(job)
        raise


@functools.lru_cache(maxsize=16)
def _cached(packed: bytes) -> Job:
    return pickle.loads(packed)[1]  # type: ignore[no-any-return]


def _unpickled(packed: bytes) -> Job:
    try:
        return _cached(packed)
    except (ImportError, AttributeError) as error:
        raise ImportError(
            f"the executor's workers must be able to import the functions of the job: {error}"
        ) from error


def rqmc_tally(parcel: Parcel, start: int, count: int, replicates: range, threads: int) -> Array:
    """One task. A cluster's dashboard shows it by this name."""
    return parcel.open().tally(start, count, replicates, threads)


def rqmc_job(parcel: Parcel) -> Parcel:
    return parcel


class Pool:
    """A `concurrent.futures.Executor`, which stays the user's to shut down."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._parcels: dict[int, tuple[Parcel, Any]] = {}  # a parcel keeps its job's id alive

    def slots(self) -> int:
        """How many tasks run at once, or a guess."""
        return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    def results(
        self, tasks: Iterable[Request], threads: int, window: int
    ) -> Generator[Array, None, None]:
        """In order, with at most `window` tasks pending. Ending early cancels those."""
        waiting = iter(tasks)
        pending: collections.deque[Any] = collections.deque()
        try:
            while True:
                for job, *where in itertools.islice(waiting, window - len(pending)):
                    pending.append(self._submit(self._sent(job), *where, threads))
                if not pending:
                    return
                done = itertools.takewhile(lambda f: f.done(), itertools.islice(pending, 1, None))
                for result in self._gather([pending[0], *done]):
                    pending.popleft()
                    yield result
        except Exception:
            for parcel, _ in self._parcels.values():
                if parcel.refusal is not None:
                    raise parcel.refusal from None
            raise
        finally:
            if pending:
                self._cancel(list(pending))

    def close(self) -> None:
        self._parcels.clear()

    def _sent(self, job: Job) -> Any:
        if id(job) not in self._parcels:
            parcel = Parcel(job)
            self._parcels[id(job)] = (parcel, self._share(parcel))
        return self._parcels[id(job)][1]

    def _share(self, parcel: Parcel) -> Any:
        return parcel

    def _submit(self, *arguments: Any) -> Any:
        return self._executor.submit(rqmc_tally, *arguments)

    def _gather(self, futures: Sequence[Any]) -> list[Array]:
        return [future.result() for future in futures]

    def _cancel(self, futures: Sequence[Any]) -> None:
        for future in reversed(futures):
            future.cancel()


class Cluster(Pool):
    """A Dask client."""

    def slots(self) -> int:
        return sum(self._executor.nthreads().values()) or super().slots()

    def _share(self, parcel: Parcel) -> Any:
        """A large job goes once, as a task: unlike scattered data, that outlives its worker."""
        if len(parcel.pack()) < _LARGE_BYTES:
            return parcel
        return self._executor.submit(rqmc_job, parcel, pure=False)

    def _submit(self, *arguments: Any) -> Any:
        return self._executor.submit(rqmc_tally, *arguments, pure=False)

    def _gather(self, futures: Sequence[Any]) -> list[Array]:
        return list(self._executor.gather(futures))

    def _cancel(self, futures: Sequence[Any]) -> None:
        if self._executor.status == "running":
            self._executor.cancel(futures)


def pool_of(executor: object) -> Pool | None:
    if executor is None:
        return None
    if isinstance(executor, concurrent.futures.Executor):
        return Pool(executor)
    dask = sys.modules.get("distributed")  # whoever has a client has imported it
    if dask is None or not isinstance(executor, dask.Client):
        raise check.bad_type("executor", "a Dask Client or a concurrent.futures.Executor", executor)
    is_usable = executor.status == "running" and not executor.asynchronous
    check.require(is_usable, "executor", "a running Client that is not asynchronous", executor)
    return Cluster(executor)
