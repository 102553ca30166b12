"""checkpoint.h5: all that a run needs to go on, replaced atomically as a whole."""

import contextlib
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.parallel.world import World
from gaugempi.store.folder import draft_of, publish
from gaugempi.store.hdf5 import Extent, Spec, allocate, opened

KIND = "checkpoint"


@dataclass(frozen=True)
class Progress:
    """How far a run has come: `samples` of each replica are on disk after `sweeps` sweeps."""

    identity: dict[str, Any]
    sweeps: int
    samples: int
    ladder: dict[str, Any]
    timing: dict[str, Any]


def read_progress(path: Path) -> Progress:
    with opened(path, KIND) as file:
        return Progress(**json.loads(file.attrs["progress"]))


def stored_progress(path: Path) -> Progress | None:
    """For readers that can do without: samples stay usable when their checkpoint is gone."""
    try:
        return read_progress(path)
    except InputError:
        return None


def read_states(path: Path, replicas: range) -> Iterator[np.ndarray]:
    for replica in replicas:
        with opened(path, KIND) as file:
            words, checksum = file["states"][replica], file["checksums"][replica]
        if zlib.crc32(words) != checksum:
            raise InputError(
                f"{path} is damaged: replica {replica} fails its checksum. `gaugempi train` can "
                "still use the samples, and --restart starts afresh."
            )
        yield words


def checkpoint_specs(replicas: int, words: int) -> dict[str, Spec]:
    return {"states": ((replicas, words), "<u4"), "checksums": ((replicas,), "<u4")}


def write_checkpoint(
    world: World,
    path: Path,
    header: dict[str, Any],
    specs: dict[str, Spec],
    states: Iterable[tuple[int, np.ndarray]],
) -> None:
    """Collective: root lays the file out, every process adds its replicas, root renames it."""

    def lay_out() -> tuple[Path, dict[str, Extent]]:
        draft = draft_of(path)
        return draft, allocate(draft, KIND, header, specs)

    def add_states() -> None:
        with contextlib.closing(world.open_writer(draft)) as writer:
            for replica, words in states:
                extents["states"].write(writer, (replica,), words)
                extents["checksums"].write(writer, (replica,), [zlib.crc32(words.data)])
            writer.sync()

    draft, extents = world.on_root(lay_out)
    world.together(add_states)
    world.on_root(lambda: publish(draft, path))
