"""Writers of the formats that gaugempi reads, and helpers for reading them back.

They share no code with the readers.
"""

from itertools import groupby

import h5py
import numpy as np

from gaugempi.job.data import Data
from gaugempi.readers import read, scan


def write_snapshots(format_name, folder, spins, temperatures):
    """Write spins (snapshot, site, 3) in one of FORMATS, and return their [data] table.

    The table's paths are relative to `folder`. Snapshots keep their order, and their values to
    the last bit, except that "ovf-binary4" rounds to float32 and "uppasd" to nine digits.
    """
    folder.mkdir(parents=True, exist_ok=True)
    spins, temperatures = np.asarray(spins), np.asarray(temperatures, dtype=float)
    return _WRITERS[format_name](folder, spins, temperatures)


def random_spins(*shape, seed=0):
    """Unit vectors along the last axis."""
    spins = np.random.default_rng(seed).normal(size=shape)
    return spins / np.linalg.norm(spins, axis=-1, keepdims=True)


def load(folder, need_parameters=True, **table):
    """Return the catalog and all the spins of a [data] table."""
    catalog = scan(Data.parse(table, folder), need_parameters)
    return catalog, np.concatenate(list(read(catalog, 0, catalog.count)))


def rows_text(table, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in np.asarray(table).tolist())


def ovf_bytes(fields, data="Binary 8", descriptions=None):
    """Encode fields of shape (segment, x, y, z, component)."""
    parts = [f"# OOMMF OVF 2.0\n#\n# Segment count: {len(fields)}\n".encode()]
    for index, field in enumerate(fields):
        nx, ny, nz, components = field.shape
        header = [
            "Begin: Segment",
            "Begin: Header",
            f"Desc: {descriptions[index] if descriptions else 'spins'}",
            "meshtype: rectangular",
            f"xnodes: {nx}",
            f"ynodes: {ny}",
            f"znodes: {nz}",
            f"valuedim: {components}",
            "End: Header",
            f"Begin: Data {data}",
        ]
        parts.append("".join(f"# {line}\n" for line in header).encode())
        records = field.transpose(2, 1, 0, 3).reshape(-1, components)
        if data == "Text":
            parts.append(rows_text(records).encode())
        else:
            check = {"4": 1234567.0, "8": 123456789012345.0}[data[-1]]
            parts.append(np.append(check, records).astype(f"<f{data[-1]}").tobytes() + b"\n")
        parts.append(f"# End: Data {data}\n# End: Segment\n".encode())
    return b"".join(parts)


def uppasd_text(spins, ensembles=1):
    """Encode spins (snapshot, atom, 3) as a moment file."""
    lines = [
        "#" * 80,
        "# File type: M",
        "# Simulation type: S",
        f"# Number of atoms:  {spins.shape[1]:8d}",
        f"# Number of ensembles:  {ensembles:8d}",
        "#" * 80,
        "   #iter     ens   iatom           |Mom|             M_x             M_y             M_z",
    ]
    for index, snapshot in enumerate(spins.tolist()):
        step, ensemble = divmod(index, ensembles)
        lines += [
            f"{100 * step:8d}{ensemble + 1:8d}{atom:8d}  {2.23:16.8E}{x:16.8E}{y:16.8E}{z:16.8E}"
            for atom, (x, y, z) in enumerate(snapshot, 1)
        ]
    return "\n".join(lines) + "\n"


def _runs(spins, temperatures):
    """Yield a name, the temperature and the spins of each run at one temperature."""
    runs = groupby(enumerate(temperatures.tolist()), key=lambda pair: pair[1])
    for number, (temperature, run) in enumerate(runs):
        yield f"run{number}_T{temperature!r}", temperature, spins[[index for index, _ in run]]


def _npy(folder, spins, temperatures):
    np.save(folder / "spins.npy", spins)
    return {
        "files": "spins.npy",
        "lattice": [spins.shape[1]],
        "temperature": temperatures.tolist(),
    }


def _npy_files(folder, spins, temperatures):
    for name, _, run in _runs(spins, temperatures):
        np.save(folder / f"{name}.npy", run)
    return {"files": "run*.npy", "lattice": [spins.shape[1]], "temperature": "_T{}"}


def _npz(save):
    def write(folder, spins, temperatures):
        save(folder / "spins.npz", spins=spins, temperature=temperatures)
        return {"files": "spins.npz"}

    return write


def _hdf5(folder, spins, temperatures):
    with h5py.File(folder / "spins.h5", "w") as file:
        file.create_dataset("spins", data=spins, compression="gzip")
        file["T"] = temperatures
    return {"files": "spins.h5"}


def _hdf5_groups(folder, spins, temperatures):
    with h5py.File(folder / "groups.h5", "w") as file:
        for name, temperature, run in _runs(spins, temperatures):
            file[f"{name}/configurations"] = run
            file[name].attrs["temperature"] = temperature
    return {"files": "groups.h5", "lattice": [spins.shape[1]]}


def _text(folder, spins, temperatures):
    with open(folder / "spins.txt", "w") as stream:
        for snapshot, temperature in zip(spins, temperatures.tolist(), strict=True):
            stream.write(f"# T = {temperature!r}\n{rows_text(snapshot)}\n")
    return {"files": "spins.txt"}


def _csv(folder, spins, temperatures):
    with open(folder / "spins.csv", "w") as stream:
        stream.write("snapshot,site,T,sx,sy,sz\n")
        for index, temperature in enumerate(temperatures.tolist()):
            for site, (x, y, z) in enumerate(spins[index].tolist()):
                stream.write(f"{index},{site},{temperature!r},{x!r},{y!r},{z!r}\n")
    return {"files": "spins.csv"}


def _text_wide(folder, spins, temperatures):
    table = np.column_stack([temperatures, spins.reshape(len(spins), -1)])
    (folder / "wide.dat").write_text(rows_text(table))
    return {"files": "wide.dat", "lattice": [spins.shape[1]], "temperature": "column 1"}


def _ovf(data):
    def write(folder, spins, temperatures):
        for name, _, run in _runs(spins, temperatures):
            (folder / f"{name}.ovf").write_bytes(ovf_bytes(run[:, :, None, None], data))
        return {"files": "run*.ovf", "lattice": [spins.shape[1]], "temperature": "_T{}"}

    return write


def _uppasd(folder, spins, temperatures):
    for name, _, run in _runs(spins, temperatures):
        (folder / f"moment.{name}.out").write_text(uppasd_text(run, 2 - len(run) % 2))
    return {"files": "moment.*.out", "temperature": "_T{}"}


_WRITERS = {
    "npy": _npy,
    "npy-files": _npy_files,
    "npz": _npz(np.savez),
    "npz-compressed": _npz(np.savez_compressed),
    "hdf5": _hdf5,
    "hdf5-groups": _hdf5_groups,
    "text": _text,
    "text-wide": _text_wide,
    "csv": _csv,
    "ovf-text": _ovf("Text"),
    "ovf-binary4": _ovf("Binary 4"),
    "ovf-binary8": _ovf("Binary 8"),
    "uppasd": _uppasd,
}
FORMATS = tuple(_WRITERS)
