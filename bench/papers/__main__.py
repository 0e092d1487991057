"""Prints the tables of each named paper, or of all, and saves the figures under build/papers."""

from .._run import run_modules

if __name__ == "__main__":
    run_modules("bench.papers", __doc__)
