"""A magnetic structure as a magnetic CIF, with the tags that MAGNDATA's files have."""

import re
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import gaugempi
from gaugempi.crystals.species import Species
from gaugempi.crystals.structure import SAME_PLACE
from gaugempi.experiments.lengths import is_in_angstrom
from gaugempi.experiments.ordered_moments import NOMINAL_BOND, NOMINAL_GAP, OrderedMoments
from gaugempi.models.protocol import Material
from gaugempi.symmetry.magnetic_groups import magnetic_group, standard_setting

# Viewers need an element, so this one stands for a site that has none.
NOMINAL_ELEMENT = "Fe"
_CELL = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")


class _Atom(NamedTuple):
    species: Species
    position: np.ndarray
    occupancy: float
    moment: np.ndarray | None


def mcif_text(model: Material, order: OrderedMoments, remarks: list[str]) -> str:
    """`remarks` become comments at the top."""
    vectors = order.supercell @ order.vectors
    lengths = np.linalg.norm(vectors, axis=1)
    directions = vectors / lengths[:, None]
    angles = np.degrees(np.arccos((directions[[1, 2, 0]] * directions[[2, 0, 1]]).sum(1)))
    atoms = _asymmetric_unit(model, order)
    labels = _labels(atoms)
    comments = [f"Written by gaugempi {gaugempi.__version__}.", *remarks, *_stand_ins(model)]
    parts = [
        ["#\\#CIF_2.0", *(f"# {_plain(line)}" for line in comments)],
        ["data_gaugempi"],
        _group_lines(order),
        [f"_cell_{tag} {value:.6f}" for tag, value in zip(_CELL, [*lengths, *angles], strict=True)],
        *_operation_loops(order),
        _loop(
            "_atom_site_",
            ["label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy"],
            [
                f"{label} {_element(atom)} {_numbers(atom.position, 7)} {atom.occupancy:g}"
                for label, atom in zip(labels, atoms, strict=True)
            ],
        ),
        _loop(
            "_atom_site_moment.",
            ["label", "crystalaxis_x", "crystalaxis_y", "crystalaxis_z"],
            [
                f"{label} {_numbers(atom.moment @ np.linalg.inv(directions), 6)}"
                for label, atom in zip(labels, atoms, strict=True)
                if atom.moment is not None
            ],
        ),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"


def _stand_ins(model: Material) -> list[str]:
    """Sentences on what the format needs and the job does not give."""
    lines = []
    if not all(species.element for species in model.ions):
        lines.append(f"The job names no element, so {NOMINAL_ELEMENT} stands for its sites.")
    if not is_in_angstrom(model):
        lines.append(f"The lattice is scaled to a nearest distance of {NOMINAL_BOND:g} angstrom.")
    if model.unit_cell.dimension < 3:
        lines.append(
            f"Its copies are stacked {NOMINAL_GAP:g} angstrom apart. The group is the stack's."
        )
    return lines


def _group_lines(order: OrderedMoments) -> list[str]:
    axes = _axes(order.supercell @ np.linalg.inv(order.edges))
    lines = [f"_parent_space_group.child_transform_Pp_abc '{axes};0,0,0'"]
    if group := magnetic_group(*order.group_arguments):
        lines.append(f"_space_group_magn.number_BNS {group.number}")
        lines.append(f'_space_group_magn.name_BNS "{group.ascii_symbol}"')
    if setting := standard_setting(*order.group_arguments):
        origin = ",".join(_fraction(x) for x in setting[1].round(10) % 1)
        lines.append(f"_space_group_magn.transform_BNS_Pp_abc '{_axes(setting[0])};{origin}'")
    return lines


def _operation_loops(order: OrderedMoments) -> list[list[str]]:
    """The pure translations and anti-translations are listed apart, as centrings."""
    rotations, translations = order.operations
    texts = [
        ",".join(_linear(row, "xyz", shift) for row, shift in zip(rotation, shifts, strict=True))
        + (",-1" if reverses else ",+1")
        for rotation, shifts, reverses in zip(rotations, translations, order.reversals, strict=True)
    ]
    # The identity comes first, and an operation is unprimed where it can be.
    shifted = np.abs(translations - np.rint(translations)).sum(1).round(5)
    is_pure = (rotations == np.eye(3)).all((1, 2))
    ranked = np.lexsort((shifted, order.reversals, ~is_pure))
    first = np.sort(np.unique(rotations[ranked], axis=0, return_index=True)[1])
    return [
        _loop(
            f"_space_group_symop_magn_{name}.",
            ["id", "xyz"],
            [f"{number} {texts[row]}" for number, row in enumerate(rows, 1)],
        )
        for name, rows in (("operation", ranked[first]), ("centering", ranked[: is_pure.sum()]))
    ]


def _asymmetric_unit(model: Material, order: OrderedMoments) -> list[_Atom]:
    """One atom of each orbit, the magnetic ones first."""
    in_cell = [
        (model.ions[site], position, 1.0, order.moments[:, number])
        for number, (site, position) in enumerate(zip(order.sites, order.positions, strict=True))
    ]
    atoms = [
        _Atom(species, position + cell, occupancy, moment)
        for species, position, occupancy, moments in in_cell
        for cell, moment in zip(order.cells, moments, strict=True)
    ]
    if crystal := model.crystal:
        # On a smaller cell some atoms come several times, as images of each other.
        places = crystal.positions @ order.edges
        atoms += [
            _Atom(crystal.species[n], places[n] + cell, crystal.occupancies[n], None)
            for n in range(len(crystal.species))
            if n not in crystal.spin_atoms
            for cell in order.cells
        ]
    positions = np.array([atom.position for atom in atoms]) @ np.linalg.inv(order.supercell)
    # Different elements may share a place.
    kinds = np.array([f"{_element(atom)} {atom.occupancy:.3f}" for atom in atoms])
    vectors, unlisted, unit = order.supercell @ order.vectors, np.ones(len(atoms), dtype=bool), []
    while unlisted.any():
        first = int(unlisted.argmax())
        alike = np.flatnonzero(unlisted & (kinds == kinds[first]))
        apart = positions[alike, None] - order.operations.images(positions[first])
        apart -= np.rint(apart)
        is_image = np.linalg.norm(apart @ vectors, axis=-1) < SAME_PLACE / 2
        unlisted[alike[is_image.any(1)]] = False
        # Exactly on its symmetry elements, as readers count its images by a tight tolerance.
        position = positions[first] - apart[0, is_image[0]].mean(0)
        unit.append(atoms[first]._replace(position=position.round(9) % 1))
    return unit


def _element(atom: _Atom) -> str:
    return atom.species.element or (NOMINAL_ELEMENT if atom.moment is not None else "X")


def _labels(atoms: list[_Atom]) -> list[str]:
    """The crystal's own, numbered where the order splits a site. Each names its element."""
    stems = [
        atom.species.label
        if re.fullmatch(rf"{_element(atom)}(\d[A-Za-z0-9]*)?", atom.species.label, re.ASCII)
        else _element(atom)
        for atom in atoms
    ]
    totals, counts, labels = Counter(stems), Counter[str](), []
    for stem in stems:
        counts[stem] += 1
        labels.append(f"{stem}_{counts[stem]}" if totals[stem] > 1 else stem)
    return labels


def _loop(prefix: str, tags: list[str], rows: list[str]) -> list[str]:
    return ["loop_", *(prefix + tag for tag in tags), *rows]


def _numbers(values: np.ndarray, digits: int) -> str:
    return " ".join(f"{value:z.{digits}f}" for value in values)


def _fraction(value: float) -> str:
    simple = Fraction(float(value)).limit_denominator(1000)
    return str(simple) if abs(simple - value) < 1e-8 else f"{value:.7f}"


def _linear(row: np.ndarray, names: str, shift: float = 0) -> str:
    """Such as "-x+y+1/3" or "a/2-3b/2"."""
    text = ""
    for factor, name in zip(row, names, strict=True):
        if simple := Fraction(float(factor)).limit_denominator(1000):
            top, bottom = abs(simple.numerator), simple.denominator
            text += "+" if simple > 0 else "-"
            text += f"{top if top > 1 else ''}{name}{f'/{bottom}' if bottom > 1 else ''}"
    if abs(shift - round(shift)) > 2e-6:
        text += f"+{_fraction(shift % 1)}"
    return text.removeprefix("+")


def _axes(rows: np.ndarray) -> str:
    return ",".join(_linear(row, "abc") for row in rows)


def _plain(text: str) -> str:
    """On one line and in ASCII, which is all that older readers take."""
    return " ".join(text.split()).encode("ascii", "replace").decode()
