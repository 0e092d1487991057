"""The command line that `bench` and `bench.papers` share."""

import argparse
import importlib
import pkgutil
import platform

import rqmc as rq


def run_modules(package: str, description: str | None) -> None:
    """Runs the `main()` of the modules named on the command line, or of all. Not of subpackages."""
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__)
    known = [m.name for m in modules if not m.ispkg and not m.name.startswith("_")]
    parser = argparse.ArgumentParser(prog=f"python -m {package}", description=description)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(known))
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"nothing is called {', '.join(sorted(unknown))}; try {', '.join(known)}")
    print(rq.info(), platform.platform())
    for name in names:
        print(f"\n## {name}")
        importlib.import_module(f"{package}.{name}").main()
