"""The reference values that the tests use."""

import runpy
from pathlib import Path

CASES = runpy.run_path(str(Path(__file__).parents[1] / "tests/python/cases.py"))["CASES"]
