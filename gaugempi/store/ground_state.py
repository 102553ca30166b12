"""ground_state.json and starts.json, which spare later commands the search and the contests.

The first holds the answers of the search, and can be made again. The second holds how the replicas
of one run began, which cannot.
"""

import contextlib
import json
from pathlib import Path
from typing import Any

import gaugempi
from gaugempi.store.folder import replacing
from gaugempi.store.hdf5 import FORMAT

GROUND_STATE = "ground_state.json"
STARTS = "starts.json"


def write_ground_state(folder: Path, identity: dict[str, Any], record: dict[str, Any]) -> None:
    _write(folder / STARTS, {"key": identity, "record": record})


def read_ground_state(folder: Path, identity: dict[str, Any]) -> dict[str, Any] | None:
    """The record of the samples with this `identity`. Version 0.3 kept it in ground_state.json."""
    for name in (STARTS, GROUND_STATE):
        stored = _read(folder / name)
        if stored.get("key") == identity and isinstance(stored.get("record"), dict):
            return dict(stored["record"])
    return None


def write_answers(folder: Path, hamiltonian: str, answers: dict[str, Any]) -> None:
    search = {"of": [gaugempi.__version__, hamiltonian], "answers": answers}
    _write(folder / GROUND_STATE, _read(folder / GROUND_STATE) | {"search": search})


def read_answers(folder: Path, hamiltonian: str) -> dict[str, Any]:
    """By their questions. Those of another Hamiltonian or another version count as none."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        search = _read(folder / GROUND_STATE)["search"]
        if search["of"] == [gaugempi.__version__, hamiltonian]:
            return dict(search["answers"])
    return {}


def _write(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content | {"format": FORMAT}))


def _read(path: Path) -> dict[str, Any]:
    """A file that is missing, damaged or of another format is empty."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if (stored := json.loads(path.read_bytes()))["format"] == FORMAT:
            return dict(stored)
    return {}
