"""Compare today's verdicts on fixed snapshots with the recorded ones.

    python -m tests.record [--write] [--resample] [--record FILE] [PATTERN ...]

The samples are made once from fixed seeds and kept in .record/, so a later comparison repeats the
analysis alone. `--resample` makes them again, which checks the pilot and the samplers too.
`--write` replaces the record, after a change of the method that is meant to alter verdicts.
A few Markov chains differ between kinds of processor, and their cases cannot be compared with a
record from another kind. For those, write a `--record` of your own before you change the code.
"""

import argparse
import fnmatch
import json
import math
import os
import shutil
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import gaugempi
from tests.record.cases import ARRAYS, BLIND, JOBS
from tests.record.summary import reading_summaries, verdict_summary
from tests.support import ROOT, run, write_job

RECORD = Path(__file__).with_name("verdicts.jsonl")
SAMPLES = Path(os.environ.get("GAUGEMPI_RECORD_SAMPLES", ROOT / ".record"))
# The record keeps four digits, and another BLAS library may change the last one.
RELATIVE_TOLERANCE = 2e-3


def checksum(array):
    return f"{zlib.crc32(np.ascontiguousarray(array).tobytes()):08x}"


def analyzed_job(folder, tables, name):
    """A stored survey would hide a change, so it is removed first."""
    for survey in folder.glob(f"{name}.out/**/survey.json"):
        survey.unlink()
    results = run(write_job(folder, tables, name=name))
    return {"readings": reading_summaries(folder / f"{name}.out")} | verdict_summary(results)


def job_verdicts(name, resample):
    folder = SAMPLES / name
    if resample:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    # The record is of the analysis of one run, so the job makes no repeats.
    sampling = JOBS[name].get("sampling", {}) | {"effort": "quick"}
    verdicts = {name: analyzed_job(folder, JOBS[name] | {"sampling": sampling}, "job")}
    output = gaugempi.load_output(folder / "job.out")
    if name in BLIND:
        if not (folder / "spins.npz").exists():
            every_third = slice(None, None, 3)
            np.savez(
                folder / "spins.npz",
                spins=output.configurations(every_third)[..., 0, :].astype(np.float32),
                temperature=output.parameters["temperature"][every_third],
            )
        tables = {"data": {"files": "spins.npz", "geometry": BLIND[name]}}
        verdicts[f"{name}-blind"] = analyzed_job(folder, tables, "blind")
    samples = {"samples": checksum(output.series("energy"))}
    return {case: samples | verdict for case, verdict in verdicts.items()}


def array_verdicts(name):
    draw, seed = ARRAYS[name]
    spins, temperatures, layout = draw(seed)
    results = gaugempi.find_regimes(spins, temperatures, **layout)
    return {name: {"samples": checksum(spins)} | verdict_summary(results)}


def verdicts_of(name, resample):
    return array_verdicts(name) if name in ARRAYS else job_verdicts(name, resample)


def differences(recorded, today, path=""):
    """A line for each place where two summaries differ."""
    if isinstance(recorded, dict) and isinstance(today, dict):
        for key in {**recorded, **today}:
            yield from differences(recorded.get(key), today.get(key), f"{path}.{key}")
    elif isinstance(recorded, list) and isinstance(today, list) and len(recorded) == len(today):
        for number, pair in enumerate(zip(recorded, today, strict=True)):
            yield from differences(*pair, f"{path}[{number}]")
    elif isinstance(recorded, float) and isinstance(today, float):
        if not math.isclose(recorded, today, rel_tol=RELATIVE_TOLERANCE, abs_tol=1e-9):
            yield f"{path}: {recorded} became {today}"
    elif recorded != today:
        yield f"{path}: {recorded} became {today}"


def read_record(path):
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return dict(map(json.loads, lines))


def write_record(path, record):
    lines = (json.dumps(item, ensure_ascii=False, separators=(",", ":")) for item in record.items())
    path.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'zoo-*'")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--resample", action="store_true")
    parser.add_argument("--record", type=Path, default=RECORD)
    options = parser.parse_args()
    names = [
        name
        for name in (*JOBS, *ARRAYS)
        if any(fnmatch.fnmatch(name, pattern) for pattern in options.patterns)
    ]
    record, changed, count = read_record(options.record), 0, 0
    with ProcessPoolExecutor(2) as pool:
        for verdicts in pool.map(partial(verdicts_of, resample=options.resample), names):
            for case, today in verdicts.items():
                count += 1
                if options.write:
                    record[case] = today
                elif record.get(case, {}).get("samples") != today["samples"]:
                    changed += 1
                    print(f"{case}: its samples are not the recorded ones.", flush=True)
                elif lines := list(differences(record[case], today)):
                    changed += 1
                    print(f"{case}:", *lines[:8], sep="\n  ", flush=True)
    if options.write:
        write_record(options.record, record)
    print(f"{count} cases were recorded." if options.write else f"{changed} of {count} differ.")
    return int(changed > 0)


if __name__ == "__main__":
    sys.exit(main())
