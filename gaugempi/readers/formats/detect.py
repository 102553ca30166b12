"""Telling the formats apart by their content, since extensions vary from program to program."""

from collections.abc import Callable, Sequence
from pathlib import Path

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.parsing.text import detect_encoding
from gaugempi.readers.crew import Crew
from gaugempi.readers.formats import (
    espins,
    foreign,
    gsd_files,
    json_files,
    lammps,
    loaded,
    matlab,
    numpy_files,
    ovf,
    spinvert,
    uppasd,
    vampire,
    xyz,
)
from gaugempi.readers.source import Source
from gaugempi.readers.streams import is_plain, open_bytes
from gaugempi.readers.text import table
from gaugempi.readers.text.rows import Opening

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# A user block, such as MATLAB's, moves the signature to a power of two from 512 on.
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
_SIGNATURES = {
    b"\x93NUMPY": ".npy",
    b"PK\x03\x04": ".npz",
    b"PK\x05\x06": ".npz",
    gsd_files.SIGNATURE: "GSD",
}
_KEYS_OF_SOME_FORMATS = {
    "array": (".npz", "HDF5", "MATLAB", "JSON", "GSD"),
    "axes": (".npy", ".npz", "HDF5", "MATLAB", "JSON", "text"),
    "columns": ("text", "LAMMPS", "XYZ"),
}


def scan_file(path: Path, data: Data, crew: Crew) -> Sequence[Source]:
    """List the runs of snapshots in one file."""
    format_name = detect(path)
    for key, formats in _KEYS_OF_SOME_FORMATS.items():
        if getattr(data, key) is not None and format_name not in formats:
            raise InputError(
                f"data.{key} applies to {', '.join(formats)} files, "
                f"but the format of {path} is {format_name}."
            )
    scanners: dict[str, Callable[[], Sequence[Source]]] = {
        ".npy": lambda: numpy_files.scan_npy(path),
        ".npz": lambda: numpy_files.scan_npz(path, data),
        "HDF5": lambda: _scan_hdf5(path, data),
        "MATLAB": lambda: loaded.scan(path, data, matlab.load, from_matlab=True),
        "JSON": lambda: loaded.scan(path, data, json_files.load),
        "GSD": lambda: gsd_files.scan(path, data),
        "OVF": lambda: ovf.scan(path, data, crew),
        "LAMMPS": lambda: lammps.scan(path, data, crew),
        "XYZ": lambda: xyz.scan(path, data, crew),
        "Vampire": lambda: vampire.scan(path, data),
        "ESpinS": lambda: espins.scan(path, data),
        "Spinvert": lambda: spinvert.scan(path, data),
        "text": lambda: _scan_text(path, data, crew),
    }
    return scanners[format_name]()


def detect(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"{path} is not a regular file.")
    with open_bytes(path) as stream:
        head, plain = stream.read(_HDF5_OFFSETS[-1] + len(_HDF5_SIGNATURE)), is_plain(stream)
    if not head:
        raise InputError(f"{path} is empty.")
    if name := _binary_format(head):
        if not plain:
            raise InputError(f"{path} is a gzipped {name} file. Unpack it with gunzip.")
        return name
    start = head.decode(detect_encoding(head), errors="replace")
    if vampire.recognises(path, start):
        return "Vampire"
    foreign.refuse_foreign(path, head)
    if ovf.recognises(start):
        return "OVF"
    if "\0" in start:
        raise foreign.unknown_binary(path, head)
    for name, module in (
        ("LAMMPS", lammps),
        ("XYZ", xyz),
        ("JSON", json_files),
        ("ESpinS", espins),
        ("Spinvert", spinvert),
    ):
        if module.recognises(start):
            return name
    return "text"


def _binary_format(head: bytes) -> str | None:
    if any(head.startswith(_HDF5_SIGNATURE, offset) for offset in _HDF5_OFFSETS):
        return "HDF5"
    if head.startswith(matlab.SIGNATURE) and head[126:128] in (b"IM", b"MI"):
        return "HDF5" if head.startswith(b"MATLAB 7.3") else "MATLAB"
    return next((name for start, name in _SIGNATURES.items() if head.startswith(start)), None)


def _scan_hdf5(path: Path, data: Data) -> list[Source]:
    from gaugempi.readers.formats import hdf5  # h5py is slow to import.

    return hdf5.scan(path, data)


def _scan_text(path: Path, data: Data, crew: Crew) -> list[Source]:
    opening = Opening.of(path)
    reader = uppasd if uppasd.recognises(path, opening, data) else table
    return reader.scan(path, opening, data, crew)
