"""Runs the `main()` of each named benchmark, or of all of them."""

import argparse
import importlib
import pkgutil
import platform
from pathlib import Path

import rqmc as rq

NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if not module.name.startswith("_")
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    print(rq.info(), platform.platform())
    for name in names:
        print(f"\n## {name}")
        importlib.import_module(f"bench.{name}").main()


if __name__ == "__main__":
    main()
