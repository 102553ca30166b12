"""A vector path that computes wrongly is noticed and left unused."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from gaugempi import kernels
from gaugempi.kernels import selfcheck
from tests.support import ROOT, cli, read_results, stored, uninterrupted, write_job

FASTEST, NEXT = kernels.available_paths()[:2]
MODULES = sorted(s.stem for s in ROOT.glob("cython/*/*.pyx") if s.stem == s.parent.name)


@pytest.fixture(autouse=True)
def fresh_start(monkeypatch):
    monkeypatch.delenv("GAUGEMPI_VECTOR_PATH", raising=False)
    monkeypatch.setattr(kernels, "_agreed", {})
    monkeypatch.setattr(kernels, "_sound_path", kernels._sound_path.__wrapped__)


def test_every_vectorized_module_has_a_probe():
    assert sorted(selfcheck.probed_modules()) == MODULES


@pytest.mark.parametrize("path", kernels.available_paths()[:-1])
@pytest.mark.parametrize("module", MODULES)
def test_sound_kernels_rarely_need_a_second_trial(module, path):
    assert sum(selfcheck.agrees(module, path, seed) for seed in range(20)) >= 18


def test_a_small_error_makes_a_path_fall_back(monkeypatch, caplog):
    kernel = kernels.load("svm", FASTEST)
    square = kernel.square_products
    monkeypatch.setattr(kernel, "square_products", lambda g, a, c: square(g, a, 1.02 * c))
    assert kernels.vector_path() == kernels.vector_path() == NEXT
    assert caplog.text.count(f"the {FASTEST} svm kernel fails its self-check") == 1


def test_a_path_that_does_not_load_falls_back(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, f"gaugempi.kernels.gauge_{FASTEST}", None)
    assert kernels.vector_path() == NEXT
    assert "does not load" in caplog.text


def test_one_faulty_process_moves_all_to_the_slower_path(tmp_path, monkeypatch):
    job = write_job(tmp_path)
    fault = {"action": "miscompile", "function": "agree_on_path", "mpi_rank": 1}
    assert cli("sample", job, processes=2, fault=fault).stdout.count("fails its self-check") == 1
    assert read_results(tmp_path / "job.out")["provenance"]["vector_path"] == NEXT
    monkeypatch.setenv("GAUGEMPI_VECTOR_PATH", NEXT)
    assert stored(job) == uninterrupted(job)


# Each breaks a vector primitive for the widest path alone, as a bad compiler might.
MISCOMPILED = {
    "lookup": (
        "_mm256_set_m128(rows[row[7]], rows[row[3]])",
        "_mm256_set_m128(rows[row[6]], rows[row[3]])",
        ["gauge"],
    ),
    "swap_lanes": ("x[(i ^ (1 << axis)) % LANES]", "x[(i ^ (1 << axis % 2)) % LANES]", ["gauge"]),
    "vsqrt": ("_mm256_sqrt_ps(x)", "_mm256_sqrt_ps(x) * 1.01f", ["gauge"]),
    "load": (
        "memcpy(&x, p, sizeof x);",
        "memcpy(&x, p, sizeof x); x[7] = x[6];",
        ["features", "svm"],
    ),
}


@pytest.mark.validate
@pytest.mark.skipif("avx2" not in kernels.available_paths(), reason="needs AVX2")
@pytest.mark.skipif(not (ROOT / "build").is_dir(), reason="needs the C sources of a build")
@pytest.mark.parametrize("primitive", MISCOMPILED)
def test_a_miscompiled_kernel_is_caught(tmp_path, primitive):
    sound, broken, modules = MISCOMPILED[primitive]
    header = (ROOT / "cython/common/vector.h").read_text()
    assert sound in header
    (tmp_path / "vector.h").write_text(header.replace(sound, broken))
    package = shutil.copytree(ROOT / "gaugempi", tmp_path / "gaugempi")
    for module in modules:
        source = ROOT / "build" / "cython" / module / f"{module}_avx2.c"
        library = package / "kernels" / Path(kernels.load(module, "avx2").__file__).name
        flags = ["-shared", "-fPIC", "-w", "-mavx2", "-mfma", "-DLANES=8", "-o", library]
        includes = [f"-I{tmp_path}", f"-I{sysconfig.get_path('include')}"]
        subprocess.run(["cc", *flags, *includes, source], check=True)
        assert chosen_path(tmp_path) == ("baseline", [module])
        shutil.copy(kernels.load(module, "avx2").__file__, library)


def chosen_path(folder):
    """With the package in `folder`, and the kernels that it warns of."""
    words = [sys.executable, "-c", "from gaugempi import kernels; print(kernels.vector_path())"]
    environment = os.environ | {"GAUGEMPI_VECTOR_PATH": "avx2"}
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    return done.stdout.strip(), re.findall(r"avx2 (\w+) kernel fails", done.stderr)
