"""The committed tables equal what their generators make, and a seed's points never change."""

import hashlib
import itertools
import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import rqmc as rq
from point_sets import MAX_D, SETS

HERE = Path(__file__).parent
TOOLS = HERE.parents[1] / "cpp/tools"
GOLDEN = HERE.parent / "data/points.json"


def fingerprints():
    def digest(*arrays):
        data = b"".join(x.astype("<f8").tobytes() for x in arrays)
        return hashlib.sha256(data).hexdigest()[:16]

    found = {}
    for name, make in SETS.items():
        points = make(MAX_D, seed=2**40 + 1)
        far = points.points(70, start=2**32 - 99, replicate=2**31 + 1)
        found[name] = digest(points.points(64), far)
    for name in ("sobol-owen", "property-a-owen", "halton-owen", "lattice-shift"):
        found[f"{name}-131072"] = digest(SETS[name](131_072, seed=1).points(1, start=0xAAAAAAAA))
    return found


@pytest.mark.parametrize("isa", rq._core.available)
def test_a_seed_gives_the_recorded_points_on_every_instruction_set(isa):
    run = subprocess.run(
        [sys.executable, __file__], env=os.environ | {"RQMC_ISA": isa}, capture_output=True
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == json.loads(GOLDEN.read_text())


def test_joe_and_kuos_table():
    tool = runpy.run_path(str(TOOLS / "pack_directions.py"))
    assert tool["table"]() == tool["TABLE"].read_text()


def test_the_start_of_the_lattice_table():
    tool = runpy.run_path(str(TOOLS / "search_lattice.py"))
    table = [int(z) for z in re.findall(r"(\d+),", tool["TABLE"].read_text())]
    assert len(set(table)) == tool["DIMENSION"]
    assert table[:8] == list(itertools.islice(tool["components"](), 8))


if __name__ == "__main__":
    print(json.dumps(fingerprints(), indent=1))
