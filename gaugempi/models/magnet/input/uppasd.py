"""UppASD's inpsd.dat, whose H is −Σ over ordered pairs, in mRy.

The conventions are those of its manual, and where that is silent or differs, of its energies.
"""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.named import MAX_SITES
from gaugempi.models.magnet.input.exchange import dm_matrix
from gaugempi.models.magnet.input.listed import (
    ListedMagnet,
    check_listed_bonds,
    with_boundaries,
)
from gaugempi.parsing.text import read_text
from gaugempi.parsing.uppasd import InputFile, into_cell

# CODATA 2022, in meV and in meV a tesla.
MILLIRYDBERG = 13.605693122990
BOHR_MAGNETON = 5.7883817982e-2
# How far a bond may end from an atom, in the units of the cell.
TOLERANCE = 0.07

# Keywords that name a file of couplings, and switches, for which there is no term here.
_LACKING_FILES = {
    **dict.fromkeys(("ml", "mml", "mmll"), "a coupling of spins to lattice vibrations"),
    "biqdm": "a biquadratic DM term",
    "chir": "a scalar chirality term",
    "fourx": "a four-spin exchange",
    "ring": "a ring exchange",
    "sa": "symmetric anisotropic exchange in a file of its own",
    "multiscale": "a continuum region",
    "siteatomfield": "a field that differs from atom to atom",
}
_LACKING_SWITCHES = {
    "do_ralloy": "a random alloy",
    "do_lsf": "longitudinal spin fluctuations",
    "ind_mom_flag": "induced moments",
    "exc_inter": "exchange that depends on the order",
    "do_cluster": "an embedded cluster",
    "mult_axis": "a second anisotropy axis",
    "random_anisotropy": "random anisotropy",
    "ea_model": "random exchange",
    "rdm_model": "random DM vectors",
    "locfield": "a field that differs from atom to atom",
}
_USED = (
    *("cell", "ncell", "bc", "alat", "scalefac", "natoms", "ntypes", "aunits", "sym", "maptype"),
    *("posfile", "posfiletype", "momfile", "exchange", "dm", "pd", "bq", "anisotropy", "hfield"),
    *("do_jtensor", "calc_jtensor", "jij_scale", "dm_scale", "do_anisotropy", "map_multiple"),
)
_UNIAXIAL, _CUBIC, _BOTH = 1, 2, 7


def read_uppasd(path: Path, anisotropic: bool, cutoff: float = math.inf) -> ListedMagnet:
    """Without `anisotropic`, only the isotropic exchange and the field are kept.

    Lines for bonds well beyond `cutoff`, in ångström, are passed over and count towards no limit.
    """
    keys = InputFile(path)
    _refuse_lacking_terms(keys)
    angstroms = keys.numbers("alat", 1)[0] * 1e10 if _has_alat(keys) else 1
    crystal = _Crystal(keys, reach=1.001 * cutoff / angstroms + TOLERANCE)
    is_reduced = keys.is_on("aunits")
    unit = 1.0 if is_reduced else MILLIRYDBERG
    pairs = _pair_matrices(keys, crystal, unit)
    if crystal.distant_lines and not pairs:
        raise InputError(f"magnet.cutoff = {cutoff:g} Å is shorter than every bond of {path}.")
    if crystal.stray_lines and not pairs:
        raise InputError(f"The couplings of {path} lead to no atom. Check maptype and posfiletype.")
    moments = _signed_moments(keys, len(crystal.places))
    # UppASD divides a bilinear coupling by the two signed moments, and multiplies it by their
    # lengths. So a pair with one negative moment has the opposite coupling.
    is_negative, moments = moments < 0, abs(moments)
    reversed_pairs = [bond for bond in pairs if is_negative[bond.first] != is_negative[bond.second]]
    pairs |= {bond: -pairs[bond] for bond in reversed_pairs}
    biquadratic = {
        bond: -unit * float(values[0]) for bond, values in crystal.couplings("bq", 1).items()
    }
    anisotropy, cubic = (unit * each for each in _anisotropy(keys, len(crystal.places)))
    for bond in [bond for bond in pairs if bond == bond.reversed()]:
        matrix = pairs.pop(bond)
        anisotropy[bond.first] += (matrix + matrix.T) / 2
    if not anisotropic:
        pairs = {bond: np.trace(matrix) / 3 * np.eye(3) for bond, matrix in pairs.items()}
        anisotropy, cubic = 0 * anisotropy, 0 * cubic
    field = keys.numbers("hfield", 3) if "hfield" in keys else np.zeros(3)
    magnet = ListedMagnet(
        program="UppASD",
        vectors=crystal.vectors * angstroms,
        places=crystal.places,
        atoms=tuple(map(str, crystal.types)),
        moments=moments,
        pairs=pairs,
        anisotropy=anisotropy,
        cubic=cubic,
        zeeman=np.outer(moments, field) * (1 if is_reduced else BOHR_MAGNETON),
        biquadratic=biquadratic,
        cells=keys.cells,
        units="reduced" if is_reduced else "meV",
        lines=tuple(_lines(keys, crystal, anisotropic)),
        warnings=tuple(_warnings(keys, crystal, pairs, cubic, bool(reversed_pairs))),
    )
    return with_boundaries(magnet, keys.periodic)


def _has_alat(keys: InputFile) -> bool:
    """It is in metres. Models often leave it at 1."""
    return "alat" in keys and 0 < keys.numbers("alat", 1)[0] < 1e-3


def _refuse_lacking_terms(keys: InputFile) -> None:
    found = [(key, term) for key, term in _LACKING_FILES.items() if key in keys]
    found += [(key, term) for key, term in _LACKING_SWITCHES.items() if keys.is_on(key)]
    for key, term in found:
        raise InputError(
            f"{keys.path} asks for {term} with '{key}', which cannot be taken from it. To go on "
            "without that, remove the line."
        )


class _Crystal:
    """The atoms of a cell, and the bonds that the lines of a file of couplings stand for.

    Bonds longer than `reach`, in the units of the cell, are left out.
    """

    def __init__(self, keys: InputFile, reach: float) -> None:
        self._keys, self._reach, self.vectors = keys, reach, keys.vectors
        self._listed, self.types = keys.sites()
        if len(self.types) > MAX_SITES:
            raise InputError(
                f"{keys.path} has {len(self.types):,} atoms in its cell; the limit is {MAX_SITES}."
            )
        self.places = into_cell(self._listed)
        self.stray_lines = self.distant_lines = 0

    def couplings(self, keyword: str, width: int, symmetric: bool = True) -> dict[Bond, np.ndarray]:
        """A line holds for all atoms of its first atom's type, and for the images of its vector."""
        if keyword not in self._keys:
            return {}
        rows = self._keys.table(keyword, 5 + width)
        if (rows[:, :2] % 1).any():
            raise InputError(
                f"{self._keys.path}: each line of the {keyword} file must begin with the whole "
                "numbers of two atoms, parted by a blank."
            )
        ends = rows[:, :2].astype(int) - 1
        if ends.min() < 0 or ends.max() >= len(self.types):
            raise InputError(
                f"{self._keys.path}: the {keyword} file names atoms beyond the posfile."
            )
        operations = _operations(self._keys) if symmetric else np.eye(3)[None]
        vectors = self._vectors(rows, ends)
        is_near = np.linalg.norm(vectors, axis=1) <= self._reach
        self.distant_lines += int((~is_near).sum())
        # A line replaces an equal one before it, but not the images of another.
        types = self.types[ends[is_near]].tolist()
        lines = {
            (*pair, *vector.round(4)): (vector, values)
            for pair, vector, values in zip(types, vectors[is_near], rows[is_near, 5:], strict=True)
        }
        check_listed_bonds(len(lines) // 2)
        adds_repeats = self._keys.is_on("map_multiple")
        couplings: dict[Bond, np.ndarray] = {}
        for (first, second, *_), (vector, values) in lines.items():
            bonds = dict.fromkeys(self._bonds(first, second, operations @ vector))
            self.stray_lines += not bonds and bool(values.any())
            for bond in bonds:
                if bond not in couplings or adds_repeats:
                    couplings[bond] = couplings.get(bond, 0) + values
            check_listed_bonds(len(couplings) // 2)
        return couplings

    def _vectors(self, rows: np.ndarray, ends: np.ndarray) -> np.ndarray:
        maptype, given = self._keys.word("maptype", "1"), rows[:, 2:5]
        if maptype == "1":
            return given @ self.vectors if self._keys.is_direct else given
        if maptype not in ("2", "3"):
            raise InputError(f"{self._keys.path}: maptype must be 1, 2 or 3.")
        places = self.places if maptype == "2" else self._listed
        return (given + places[ends[:, 1]] - places[ends[:, 0]]) @ self.vectors

    def _bonds(self, first: int, second: int, vectors: np.ndarray) -> Iterator[Bond]:
        """From the atoms of the `first` type to those of the `second`."""
        starts = np.flatnonzero(self.types == first)
        ends = np.flatnonzero(self.types == second)
        reached = self.places[starts, None] + vectors @ np.linalg.inv(self.vectors)
        steps = reached[:, :, None] - self.places[ends]
        misses = np.linalg.norm((steps - np.rint(steps)) @ self.vectors, axis=-1)
        for start, image in np.argwhere(misses.min(axis=-1) < TOLERANCE):
            end = misses[start, image].argmin()
            step = np.rint(steps[start, image, end]).astype(int)
            yield Bond(int(starts[start]), int(ends[end]), tuple(step.tolist()))


def _operations(keys: InputFile) -> np.ndarray:
    """The Cartesian point group of `sym`: none, cubic, square, hexagonal, or that of sym.mat."""
    kind = keys.word("sym", "0")
    if kind == "0":
        return np.eye(3)[None]
    if kind == "1":
        signs = list(itertools.product((1, -1), repeat=3))
        return np.array([p * np.array(s) for p in itertools.permutations(np.eye(3)) for s in signs])
    if kind in ("2", "3"):
        angles = np.linspace(0, 2 * np.pi, 4 if kind == "2" else 6, endpoint=False)
        turns = [
            [[c, -s, 0], [s, c, 0], [0, 0, 1]]
            for c, s in zip(np.cos(angles), np.sin(angles), strict=True)
        ]
        mirrors = itertools.product((1,), (1, -1), (1,) if kind == "2" else (1, -1))
        return np.concatenate([np.array(turns) * mirror for mirror in mirrors])
    if kind != "4":
        raise InputError(f"{keys.path}: sym must be from 0 to 4.")
    path = keys.path.with_name("sym.mat")
    try:
        count, *numbers = map(float, read_text(path).lower().replace("d", "e").split())
        return np.reshape(numbers, (int(count), 3, 3))
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{path} must give a count, and then so many 3 × 3 matrices.") from None


def _is_tensorial(keys: InputFile) -> bool:
    has_matrices = keys.width("exchange") >= 5 + 9
    return has_matrices and keys.is_on("do_jtensor") and not keys.is_on("calc_jtensor")


def _pair_matrices(keys: InputFile, crystal: _Crystal, unit: float) -> dict[Bond, np.ndarray]:
    def scale(keyword: str) -> float:
        return -unit * (keys.numbers(keyword, 1)[0] if keyword in keys else 1)

    if _is_tensorial(keys):
        tensors = crystal.couplings("exchange", 9)
        terms = [(bond, -unit * values.reshape(3, 3)) for bond, values in tensors.items()]
    else:
        factor = -unit if keys.is_on("do_jtensor") else scale("jij_scale")
        exchange = crystal.couplings("exchange", 1)
        terms = [(bond, factor * J * np.eye(3)) for bond, J in exchange.items()]
    # The dm and pd files add to either kind of exchange, and sym applies to neither of them.
    dm = crystal.couplings("dm", 3, symmetric=False)
    terms += [(bond, scale("dm_scale") * dm_matrix(D)) for bond, D in dm.items()]
    # A whole matrix, or in earlier versions xx, yy, zz, xy, xz and yz.
    is_whole = "pd" in keys and keys.width("pd") >= 5 + 9
    entries = np.reshape(range(9) if is_whole else [0, 3, 4, 3, 1, 5, 4, 5, 2], (3, 3))
    pseudodipolar = crystal.couplings("pd", entries.max() + 1, symmetric=False)
    terms += [(bond, -unit * values[entries]) for bond, values in pseudodipolar.items()]
    pairs: dict[Bond, np.ndarray] = {}
    for bond, matrix in terms:
        pairs[bond] = pairs.get(bond, 0) + matrix
    return pairs


def _signed_moments(keys: InputFile, atoms: int) -> np.ndarray:
    rows = keys.table("momfile", 3)
    moments = dict(zip(rows[:, 0].tolist(), rows[:, 2], strict=True))
    if not moments.keys() >= set(range(1, atoms + 1)):
        raise InputError(f"{keys.path}: the momfile must list each atom of the posfile.")
    return np.array([moments[atom + 1] for atom in range(atoms)])


def _has_anisotropy(keys: InputFile) -> bool:
    """Naming the file turns the term on, and a later do_anisotropy may turn it off again."""
    if "anisotropy" not in keys:
        return False
    later_keywords = keys.keywords[keys.keywords.index("anisotropy") :]
    return "do_anisotropy" not in later_keywords or keys.is_on("do_anisotropy")


def _anisotropy(keys: InputFile, atoms: int) -> tuple[np.ndarray, np.ndarray]:
    """K₁ (S·e)² if uniaxial, and −K₁ (x²y² + y²z² + z²x²) = K₁ (ΣSₐ⁴ − 1)/2 if cubic."""
    matrices, cubic = np.zeros((atoms, 3, 3)), np.zeros(atoms)
    rows = keys.table("anisotropy", 8)[:atoms] if _has_anisotropy(keys) else ()
    for number, kind, k1, k2, *axis, ratio in rows:
        if number not in range(1, atoms + 1) or kind not in (0, _UNIAXIAL, _CUBIC, _BOTH):
            raise InputError(
                f"{keys.path}: a line of the anisotropy file must begin with an atom of the "
                "posfile, and then 1, 2 or 7."
            )
        if k2 and kind:
            raise InputError(
                f"{keys.path} has an anisotropy with K₂, which cannot be taken from it. Set K₂ to "
                "0 there, and give the term in magnet.ions."
            )
        atom, length = int(number) - 1, math.hypot(*axis)
        if kind in (_UNIAXIAL, _BOTH) and length:
            matrices[atom] = k1 * np.outer(axis, axis) / length**2
        if kind in (_CUBIC, _BOTH):
            cubic[atom] = k1 / 2 * (ratio if kind == _BOTH else 1)
    return matrices, cubic


def _lines(keys: InputFile, crystal: _Crystal, anisotropic: bool) -> Iterator[str]:
    yield "Its couplings are multiplied by −2, as it sums −J over both directions of a bond."
    if not _has_alat(keys):
        yield "It gives no alat, so its unit of length is taken as 1 Å."
    if "hfield" in keys and keys.numbers("hfield", 3).any():
        yield "Its hfield applies, unless the job gives magnet.field."
    if not anisotropic:
        yield "Only its isotropic couplings are used, as magnet.anisotropic is false."
    if "anisotropy" in keys and not _has_anisotropy(keys):
        yield "Its anisotropy is left out, as do_anisotropy turns it off."
    known = {*_USED, *_LACKING_SWITCHES} - ({"jij_scale"} if keys.is_on("do_jtensor") else set())
    if unused := [keyword for keyword in keys.keywords if keyword not in known]:
        yield f"These keywords are not used: {', '.join(unused)}."


def _warnings(
    keys: InputFile,
    crystal: _Crystal,
    pairs: dict[Bond, np.ndarray],
    cubic: np.ndarray,
    has_reversed_pairs: bool,
) -> Iterator[str]:
    for path, (line, text) in keys.decimal_commas.items():
        yield (
            f"{path.name}, line {line} has a decimal comma, and {text} is read as "
            f"{text.replace(',', '.')}. UppASD itself ends a number at a comma, so that couplings "
            "below 1 are zero there. Write decimal points."
        )
    if pairs and not any(matrix.any() for matrix in pairs.values()):
        yield "All exchange couplings of magnet.file are zero. Check the columns of its tables."
    if has_reversed_pairs:
        yield (
            "The momfile has moments of both signs. As in UppASD, the couplings between a positive "
            "and a negative moment change their sign. To keep them as listed, make all positive."
        )
    if "pd" in keys and keys.word("sym", "0") != "0" and keys.width("pd") < 5 + 9:
        yield (
            "As in UppASD 6, sym does not apply to the pd file, though it did in earlier versions. "
            "That file must list every bond."
        )
    if cubic.any():
        yield (
            "The cubic anisotropy of magnet.file has the sign of UppASD's dynamics: a negative K₁ "
            "favours ⟨100⟩. Its manual gives the other sign."
        )
    if crystal.stray_lines:
        yield (
            f"{crystal.stray_lines} line(s) of magnet.file's couplings lead to no atom, and are "
            "left out. Check maptype and posfiletype."
        )
    if unpaired := sum(b.reversed() not in pairs for b, matrix in pairs.items() if matrix.any()):
        yield (
            f"magnet.file lists {unpaired} pair(s) in one direction only. As in UppASD's energy, "
            "they count half."
        )
    if keys.is_on("do_dip"):
        yield "magnet.file has do_dip, which is not used. magnet.dipolar = true adds dipoles."
    if keys.word("mode").upper() == "I":
        yield "magnet.file has mode I, which is not used. For Ising spins, set magnet.spins."
