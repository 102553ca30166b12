"""Telling the formats apart by their content, since extensions vary from program to program."""

from collections.abc import Sequence
from pathlib import Path

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.job.text import detect_encoding
from gaugempi.readers import numpy_files, ovf, text, uppasd
from gaugempi.readers.source import Source

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# A user block, such as MATLAB's, moves the signature to a power of two from 512 on.
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
_REFUSED = {
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "is compressed. Unpack it first",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "is a Python pickle, which could run code and is never loaded. Save it with numpy.savez"
    ),
    (b"version https://git-lfs",): "is a Git LFS pointer. Fetch the file with `git lfs pull`",
}
_KEYS_OF_SOME_FORMATS = {
    "array": (".npz", "HDF5"),
    "axes": (".npy", ".npz", "HDF5"),
    "columns": ("text",),
}


def scan_file(path: Path, data: Data) -> Sequence[Source]:
    """List the runs of snapshots in one file."""
    format_name = _detect(path)
    for key, formats in _KEYS_OF_SOME_FORMATS.items():
        if getattr(data, key) is not None and format_name not in formats:
            raise InputError(
                f"data.{key} applies to {', '.join(formats)} files, "
                f"but the format of {path} is {format_name}."
            )
    if format_name == "HDF5":
        from gaugempi.readers import hdf5  # h5py is slow to import.

        return hdf5.scan(path, data)
    scanners = {
        ".npy": numpy_files.scan_npy,
        ".npz": numpy_files.scan_npz,
        "OVF": ovf.scan,
        "UppASD": uppasd.scan,
        "text": text.scan,
    }
    return scanners[format_name](path, data)


def _detect(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"{path} is not a regular file.")
    with path.open("rb") as stream:
        head = stream.read(_HDF5_OFFSETS[-1] + len(_HDF5_SIGNATURE))
    if not head:
        raise InputError(f"{path} is empty.")
    if head.startswith(b"\x93NUMPY"):
        return ".npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return ".npz"
    if any(head.startswith(_HDF5_SIGNATURE, offset) for offset in _HDF5_OFFSETS):
        return "HDF5"
    for signatures, reason in _REFUSED.items():
        if head.startswith(signatures):
            raise InputError(f"{path} {reason}.")
    start = head.decode(detect_encoding(head), errors="replace")
    if ovf.recognises(start):
        return "OVF"
    if "\0" in start:
        raise InputError(
            f"{path} is in an unknown binary format. "
            "Snapshots may be .npy, .npz, HDF5, text columns, OVF 2.0 or UppASD files."
        )
    return "UppASD" if uppasd.recognises(path, start) else "text"
