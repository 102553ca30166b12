"""The compiled kernels, and the choice of a vector path at run time."""

import importlib
import os
from types import ModuleType

from gaugempi.errors import InputError


def available_paths() -> list[str]:
    """The vector paths that this processor can run, fastest first."""
    supported = importlib.import_module("gaugempi.kernels.cpu").supported
    return [name for name, runs in supported.items() if runs]


def vector_path() -> str:
    """The fastest path, unless GAUGEMPI_VECTOR_PATH asks for another."""
    paths = available_paths()
    chosen = os.environ.get("GAUGEMPI_VECTOR_PATH") or paths[0]
    if chosen not in paths:
        raise InputError(
            f"GAUGEMPI_VECTOR_PATH is '{chosen}', but this processor runs {', '.join(paths)}."
        )
    return chosen


def load(path: str | None = None) -> ModuleType:
    return importlib.import_module(f"gaugempi.kernels.{path or vector_path()}")
