"""Runs each named benchmark, or all of them. The papers are `python -m bench.papers`."""

from ._run import run_modules

if __name__ == "__main__":
    run_modules("bench", __doc__)
