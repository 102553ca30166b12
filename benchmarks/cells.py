"""What a job costs when its crystal is given on another cell than the primitive one."""

import time
from pathlib import Path
from typing import Any

import gaugempi
from benchmarks.harness import Bench, header, row
from gaugempi.models.magnet.model import MagnetModel
from tests.crystals.other_cells import CELLS, Crystal, short_job, written


def _seconds_a_spin(table: dict[str, Any], output: Path) -> float:
    job = short_job(table)
    begun = time.process_time()
    gaugempi.run(job, output, report=False, progress=False, restart=True)
    return (time.process_time() - begun) / MagnetModel.parse(job, Path()).sites.count


def run(bench: Bench) -> None:
    header("Seed", "Cell, in primitive vectors", "CPU time for a spin / the primitive cell's")
    for seed in range(2 * len(CELLS)):
        crystal, cell = Crystal.random(seed), CELLS[seed % len(CELLS)]
        folder = bench.folder / f"cells-{seed}"
        folder.mkdir(parents=True, exist_ok=True)
        primitive = written(crystal, folder, size=8).table
        other = written(crystal, folder, cell, seed, size=8).table
        # The first run also loads the libraries.
        _seconds_a_spin(primitive | {"size": 3}, folder / "first")
        on_primitive = _seconds_a_spin(primitive, folder / "primitive")
        row(seed, cell, f"{_seconds_a_spin(other, folder / 'other') / on_primitive:.2f}")
