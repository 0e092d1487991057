"""Imports of optional packages."""

import importlib
from typing import Any


def require(module: str, extra: str, user: str) -> Any:
    """The module, or an error that says how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{user} needs {package}: pip install {package}, or the extra rqmc[{extra}] by "
            f"pip install '.[{extra}]' in the rqmc source folder"
        ) from error
