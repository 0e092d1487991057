"""Facts about this installation."""

import sys
from pathlib import Path

from . import _core

__version__ = "0.1.0"


def info() -> dict[str, str | int]:
    """The library's `version`, the instruction set in use (`isa`) and the default `threads`.

    Set `RQMC_ISA` to baseline, avx2 or avx512 before the import to choose another build.
    """
    return {"version": __version__, "isa": _core.isa, "threads": _core.default_threads()}


def get_include() -> str:
    """The folder to put on a C++ compiler's include path, for `#include <rqmc/rqmc.hpp>`."""
    return str(_installed() / "include")


def cmake_dir() -> str:
    """The value of `rqmc_DIR` with which CMake's `find_package(rqmc)` finds these headers."""
    return str(_installed() / "share" / "cmake" / "rqmc")


def _installed() -> Path:
    """In an editable install, what was built is not beside the source."""
    return Path(str(sys.modules[f"{__package__}._cpu"].__file__)).parent
