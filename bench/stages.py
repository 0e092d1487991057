"""The Asian's loop by stage: cycles a path step, beside the bound from its instructions."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from ._tools import compile_cpp, print_table

STAGES = {
    "uniforms": "Sobol and Owen's scramble",
    "normals": "inverse normal",
    "bridge": "Brownian bridge",
    "step": "Black-Scholes step",
    "average": "exponential and sum",
}
INSTRUCTIONS_A_CYCLE = 4


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "stages")
        compile_cpp(Path(__file__).with_suffix(".cpp"), program)
        runs = [[subprocess.check_output([program, s]).split() for s in STAGES] for _ in range(5)]
    costs = np.array(runs, dtype=float).min(axis=0)
    costs[1] -= costs[0]  # the normals were timed with their uniforms
    rows = zip([*STAGES.values(), "all"], [*costs, costs.sum(axis=0)], strict=True)
    print_table(
        ["stage", "cycles", "instructions", f"cycles at {INSTRUCTIONS_A_CYCLE} a cycle"],
        ((name, cycles, count, count / INSTRUCTIONS_A_CYCLE) for name, (cycles, count) in rows),
    )
