"""Builds the Cython kernels, the vectorized ones once for each vector path."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No -march=native, as login and compute nodes differ, and no -ffast-math, which would change the
# floating-point mode of the whole process.
FLAGS = ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast"]
PATHS = {"scalar": (1, []), "baseline": (4, [])}
if platform.machine().lower() in ("x86_64", "amd64"):
    PATHS["avx2"] = (8, ["-mavx2", "-mfma"])
    PATHS["avx512"] = (8, ["-mavx2", "-mfma", "-mavx512f", "-mavx512vl", "-mavx512dq"])
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}


def vector_path(name: str, lanes: int, flags: list[str]) -> Extension:
    # Cython names a module after its source file, so each path gets a one-line source.
    source = Path("build", "paths", f"{name}.pyx")
    if not source.exists():
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text('include "vectorized.pyx"\n')
    return Extension(
        f"gaugempi.kernels.{name}",
        [str(source)],
        include_dirs=["cython"],
        depends=["cython/vector.h"],
        define_macros=[("LANES", str(lanes))],
        extra_compile_args=FLAGS + flags,
    )


extensions = [vector_path(name, *path) for name, path in PATHS.items()] + [
    Extension(f"gaugempi.kernels.{name}", [f"cython/{name}.pyx"], extra_compile_args=FLAGS)
    for name in ("cpu", "textbook")
]
setup(
    ext_modules=cythonize(
        extensions, build_dir="build", include_path=["cython"], compiler_directives=DIRECTIVES
    ),
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
)
