"""What made a file, so that its numbers can be traced and repeated."""

import platform
from importlib import metadata
from typing import Any

import h5py

import gaugempi
from gaugempi.store.hdf5 import FORMAT

_PACKAGES = ("numpy", "scipy", "h5py", "mpi4py", "scikit-learn")


def provenance(mpi_library: str, vector_path: str) -> dict[str, Any]:
    versions = {"gaugempi": gaugempi.__version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _PACKAGES}
    return {
        "format": FORMAT,
        "versions": versions | {"hdf5": h5py.version.hdf5_version},
        "mpi_library": mpi_library,
        "vector_path": vector_path,
        "machine": platform.machine(),
    }
