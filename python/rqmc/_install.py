"""Facts about this installation."""

from pathlib import Path

from . import _core, _cpu

__version__ = "0.1.0"


def info() -> dict[str, str | int]:
    """The library's `version`, the instruction set in use (`isa`) and the default `threads`.

    Set `RQMC_ISA` to baseline, avx2 or avx512 before the import to choose another build.
    """
    return {"version": __version__, "isa": _core.isa, "threads": _core.default_threads()}


def get_include() -> str:
    """The folder to put on a C++ compiler's include path, for `#include <rqmc/rqmc.hpp>`."""
    return str(Path(_cpu.__file__).with_name("include"))


def cmake_dir() -> str:
    """The value of `rqmc_DIR` with which CMake's `find_package(rqmc)` finds these headers."""
    return str(Path(_cpu.__file__).parent / "share" / "cmake" / "rqmc")
