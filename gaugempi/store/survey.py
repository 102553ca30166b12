"""survey.json: the readings made so far, so that an analysis resumes and retraining is quick."""

import contextlib
import json
from pathlib import Path
from typing import Any

from gaugempi.analysis.phases.reading import Reading
from gaugempi.store.folder import replacing
from gaugempi.store.hdf5 import FORMAT
from gaugempi.store.readings import restored_reading, stored_reading

# By the name of the pass, then by point.
Readings = dict[str, dict[int, Reading]]


def write_readings(path: Path, key: dict[str, Any], readings: Readings) -> None:
    passes = {
        name: {point: stored_reading(reading) for point, reading in by_point.items()}
        for name, by_point in readings.items()
    }
    with replacing(path) as draft:
        draft.write_text(json.dumps({"format": FORMAT, "key": key, "passes": passes}))


def read_readings(path: Path, key: dict[str, Any]) -> Readings:
    """Those made for the same `key`. Any other file counts as empty, as all can be made again."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads(path.read_bytes())
        if (stored["format"], stored["key"]) == (FORMAT, json.loads(json.dumps(key))):
            return {
                name: {int(point): restored_reading(each) for point, each in by_point.items()}
                for name, by_point in stored["passes"].items()
            }
    return {}
