"""Loads the fastest build of the C++ core that this processor runs."""

import importlib
import importlib.util
import os

from ._cpu import instruction_sets

available = [
    name for name in instruction_sets() if importlib.util.find_spec(f"{__package__}._core_{name}")
]
isa = os.environ.get("RQMC_ISA", "").strip().lower() or available[-1]
if isa not in available:
    raise ImportError(f"RQMC_ISA must be one of {available} on this machine; got {isa!r}")

_build = importlib.import_module(f"{__package__}._core_{isa}")
globals().update({name: value for name, value in vars(_build).items() if name[0] != "_"})
