"""Fixtures that several test files share."""

import contextlib
import logging
import os
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"


@contextlib.contextmanager
def local_cluster(directory):
    """Two worker processes on loopback, which can import the test modules."""
    import dask
    from distributed import Client, LocalCluster

    path = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.getenv("PYTHONPATH")]))
    with (
        dask.config.set({"temporary-directory": str(directory)}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
            env={"PYTHONPATH": path},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def dask_client(tmp_path_factory):
    """It ends with the module, so that its threads are gone before another test forks."""
    with local_cluster(tmp_path_factory.mktemp("dask")) as client:
        yield client


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")
