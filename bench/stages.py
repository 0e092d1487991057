"""The Asian's loop by stage: cycles a path step, beside the instructions that Valgrind counts."""

import math
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import rqmc as rq

from ._cases import DATES
from ._tools import compile_cpp, print_table

STAGES = {
    "uniforms": "Sobol and Owen's scramble",
    "normals": "inverse normal",
    "bridge": "Brownian bridge",
    "step": "Black-Scholes step",
    "average": "exponential and sum",
}
BLOCK_STEPS = 32 * DATES
INSTRUCTIONS_A_CYCLE = 4


def instructions(program: Path, stage: str) -> float:
    """NaN without Valgrind, or for AVX-512, which it cannot run."""
    if not shutil.which("valgrind") or rq.info()["isa"] == "avx512":
        return math.nan
    command = [
        "valgrind",
        "--tool=cachegrind",
        "--cache-sim=no",
        f"--cachegrind-out-file={program}.out",
    ]
    counts = []
    for blocks in (8, 72):
        run = subprocess.run(
            [*command, program, stage, str(blocks)], capture_output=True, text=True, check=True
        )
        counts.append(int(re.search(r"I\s+refs:\s+([\d,]+)", run.stderr)[1].replace(",", "")))
    return (counts[1] - counts[0]) / (64 * BLOCK_STEPS)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "stages")
        compile_cpp(Path(__file__).with_suffix(".cpp"), program)
        costs = np.array(
            [
                [
                    float(subprocess.check_output([program, stage, "16384"])),
                    instructions(program, stage),
                ]
                for stage in STAGES
            ]
        )
    costs[1] -= costs[0]  # the normals were timed with their uniforms
    rows = zip(
        [*STAGES.values(), "all"], [*costs.tolist(), costs.sum(axis=0).tolist()], strict=True
    )
    print_table(
        [
            "stage",
            "cycles",
            "instructions",
            f"cycles at {INSTRUCTIONS_A_CYCLE} instructions a cycle",
        ],
        ((name, cycles, count, count / INSTRUCTIONS_A_CYCLE) for name, (cycles, count) in rows),
    )
