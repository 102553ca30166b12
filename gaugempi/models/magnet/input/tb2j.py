"""The file exchange.out of TB2J, whose H is −Σ over ordered pairs, in meV."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.input.exchange import dm_matrix
from gaugempi.models.magnet.input.listed import ListedMagnet

# Columns of fixed width can touch, so numbers are not split at spaces.
_NUMBER = re.compile(r"[-+]?(?:\d+\.\d*(?:[eE][-+]?\d+)?|nan|inf)")
_PAIR = re.compile(r"\s*(\S+)\s+(\S+)\s*\(\s*(-?\d+),\s*(-?\d+),\s*(-?\d+)\s*\)(.*)")
_SINGLE_ION = "Single Ion Anisotropy"
# A title follows a rule of = signs. One way of writing the anisotropy follows a rule of dashes.
_TITLE = re.compile(rf"(?m)^\s*(?:={{20,}}\s*\n|-{{20,}}\s*\n(?=\s*{_SINGLE_ION}))\s*([^:\n]*):?")
_CELL = "Cell (Angstrom)"
_USED_SECTIONS = ("Information", _CELL, "Atoms", "Exchange", _SINGLE_ION, f"{_SINGLE_ION} (meV)")
# What may follow a pair. The combined tensor repeats the other three.
_ENTRY = re.compile(r"(?m)^[ \t]*(?:\[\w+!\])?[ \t]*([A-Za-z][\w/ ]*?)(?: \(meV\).*)?:")
_USED_ENTRIES = ("J_iso", "DMI", "J_ani", "Combined J tensor")
RESOLUTION = 1e-4


@dataclass(frozen=True)
class _Pair:
    atoms: tuple[str, str]
    step: tuple[int, ...]
    isotropic: float
    anisotropic: np.ndarray
    vector: np.ndarray


def read_tb2j(path: Path, text: str, anisotropic: bool) -> ListedMagnet:
    """The atoms that have exchange, with their DMI, J_ani and anisotropy if `anisotropic`."""
    try:
        return _parse(text, anisotropic)
    except ValueError as error:
        raise InputError(f"{path} is no whole TB2J exchange.out: {error}.") from None


def _parse(text: str, anisotropic: bool) -> ListedMagnet:
    parts = _TITLE.split(f"{'=' * 20}\n{text}" if text.lstrip().startswith(_CELL) else text)
    sections = {" ".join(t.split()): body for t, body in zip(parts[1::2], parts[2::2], strict=True)}
    for title in (_CELL, "Atoms", "Exchange"):
        if title not in sections:
            raise ValueError(f"it has no section '{title}:'")
    vectors = np.reshape(_numbers(sections[_CELL], 9, "the cell"), (3, 3))
    listed = _by_atom(sections["Atoms"])
    blocks = re.split(r"(?m)^\s*-{20,}\s*$", sections["Exchange"])[1:]
    pairs = [_pair(block.strip()) for block in blocks if block.strip()]
    if not pairs:
        raise ValueError("it lists no pairs")
    magnetic = {name for pair in pairs for name in pair.atoms}
    for name in magnetic - set(listed):
        raise ValueError(f"{name} has exchange, but is not among its atoms")
    atoms = tuple(name for name in listed if name in magnetic)
    columns = [_numbers(listed[name].partition("\n")[0], 5, name, more=True) for name in atoms]
    places = np.array([row[:3] for row in columns]) @ np.linalg.pinv(vectors)
    matrices = _matrices(pairs, atoms, places, vectors, anisotropic)
    missing = {b.reversed(): m.T for b, m in matrices.items() if b.reversed() not in matrices}
    anisotropy = _anisotropy(sections, atoms)
    warnings = []
    if missing:
        warnings.append(
            f"magnet.file lists {len(missing)} pair(s) in one direction only, and may be cut "
            "short. Each counts as if the other direction were there too."
        )
    if anisotropy.any() and not anisotropic:
        warnings.append(
            "The single-ion anisotropy of magnet.file is left out. "
            "magnet.anisotropic = true adds it."
        )
    idle = [name for name in listed if name not in magnetic and name != "Total"]
    return ListedMagnet(
        program="TB2J",
        vectors=vectors,
        places=places,
        atoms=atoms,
        moments=np.array([np.linalg.norm(row[4:]) for row in columns]),
        pairs=matrices | missing,
        anisotropy=anisotropy * anisotropic,
        cubic=np.zeros(len(atoms)),
        zeeman=np.zeros((len(atoms), 3)),
        resolution=RESOLUTION,
        lines=tuple(_lines(sections, idle, pairs, anisotropic)),
        warnings=tuple(warnings),
    )


def _by_atom(section: str) -> dict[str, str]:
    """The numbers after each atom's name, which may go on in the next lines."""
    parts = re.split(rf"(?m)^[ \t]*([A-Za-z]\S*)[ \t]+(?={_NUMBER.pattern})", section)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def _matrices(
    pairs: list[_Pair],
    atoms: tuple[str, ...],
    places: np.ndarray,
    vectors: np.ndarray,
    anisotropic: bool,
) -> dict[Bond, np.ndarray]:
    matrices: dict[Bond, np.ndarray] = {}
    for pair in pairs:
        bond = Bond(atoms.index(pair.atoms[0]), atoms.index(pair.atoms[1]), pair.step)
        name = f"the pair {' '.join(pair.atoms)} {pair.step}"
        if bond in matrices or bond == bond.reversed():
            raise ValueError(
                f"{name} is given twice" if bond in matrices else f"{name} is one atom"
            )
        vector = (places[bond.second] + bond.cell - places[bond.first]) @ vectors
        if np.abs(vector - pair.vector).max() > 0.02 + 2e-3 * np.abs(pair.step).sum():
            raise ValueError(f"the vector of {name} does not fit the cell and the atoms")
        matrices[bond] = -(pair.isotropic * np.eye(3) + anisotropic * pair.anisotropic)
    return matrices


def _anisotropy(sections: dict[str, str], atoms: tuple[str, ...]) -> np.ndarray:
    """TB2J writes either the K of −SᵀKS, or the k₁ and e of −k₁ (S·e)²."""
    found = {atom: np.zeros((3, 3)) for atom in atoms}
    for title in (_SINGLE_ION, f"{_SINGLE_ION} (meV)"):
        rows = _by_atom(sections.get(title, ""))
        if title in sections and not rows:
            raise ValueError(f"its section '{title}' lists no atoms")
        for atom in rows.keys() & found:
            if title == _SINGLE_ION:
                matrix = np.reshape(_numbers(rows[atom], 9, f"the anisotropy of {atom}"), (3, 3))
            else:
                k1, *axis = _numbers(rows[atom], 4, f"the anisotropy of {atom}")
                matrix = k1 * np.outer(axis, axis) / (np.dot(axis, axis) or 1)
            found[atom] -= (matrix + matrix.T) / 2
    return np.array([*found.values()])


def _lines(
    sections: dict[str, str], idle: list[str], pairs: list[_Pair], anisotropic: bool
) -> Iterator[str]:
    yield "Its couplings are multiplied by −2, as it sums −J over both directions of a bond."
    if idle:
        yield f"The atoms {', '.join(idle)} are left out, as they have no exchange."
    if any(pair.anisotropic.any() for pair in pairs):
        if anisotropic:
            yield "Its DMI and J_ani are used. Check them: some of their entries can be junk."
        else:
            yield "Only J_iso is used. magnet.anisotropic = true adds its DMI and J_ani."
    unused = [title for title in sections if title and title not in _USED_SECTIONS]
    unused += [name for name in _ENTRY.findall(sections["Exchange"]) if name not in _USED_ENTRIES]
    if unused:
        yield f"These parts are not used: {', '.join(list(dict.fromkeys(unused))[:20])}."


def _numbers(text: str, count: int, what: str, more: bool = False) -> list[float]:
    values = [float(word) for word in _NUMBER.findall(text)]
    if len(values) < count or not np.isfinite(values).all() or max(map(abs, values)) > 1e9:
        raise ValueError(f"{what} needs {count} finite numbers")
    return values if more else values[:count]


def _pair(block: str) -> _Pair:
    head, _, rest = block.partition("\n")
    if not (found := _PAIR.fullmatch(head)):
        raise ValueError(f"{head[:80]!r} is not a pair of atoms")
    name = f"the pair {head[: found.start(6)]}"
    isotropic, *vector, _ = _numbers(found[6], 5, name)
    extra = np.zeros((3, 3))
    if dmi := re.search(r"DMI:(.*)", rest):
        extra += dm_matrix(np.array(_numbers(dmi[1], 3, f"the DMI of {name}")))
    if tensor := re.search(r"J_ani:\s*(\[\[.*?\]\]|.*)", rest, re.DOTALL):
        # NumPy prints this one, and may leave the point out of a number such as 1e-03.
        entries = re.sub(r"(?<![\d.])(\d+)e", r"\1.e", tensor[1])
        extra += np.reshape(_numbers(entries, 9, f"the J_ani of {name}"), (3, 3))
    step = tuple(int(found[n]) for n in (3, 4, 5))
    return _Pair((found[1], found[2]), step, isotropic, extra, np.array(vector))
