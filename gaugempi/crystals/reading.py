"""A crystal from a CIF or an mCIF."""

import dataclasses
import re
import reprlib
from pathlib import Path

import numpy as np

from gaugempi.crystals.cif import UNKNOWN, Block, number, one_line, parse_blocks
from gaugempi.crystals.moments import atom_moments, has_moments
from gaugempi.crystals.operations import (
    Operations,
    Setting,
    check_count,
    check_group,
    parse_operations,
    split_by_cell,
    with_centrings,
)
from gaugempi.crystals.species import occupants
from gaugempi.crystals.structure import (
    CrystalStructure,
    ListedAtom,
    MagneticOrder,
    build,
    cell_vectors,
    with_symmetry_of_atoms,
)
from gaugempi.crystals.symbols import named_settings
from gaugempi.errors import InputError
from gaugempi.parsing.text import detect_encoding

MAX_BYTES = 10**7
_CELL = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
_OPERATIONS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
_MAGNETIC_OPERATIONS = "_space_group_symop_magn_operation_xyz"
_HALL = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
_SYMBOL = (
    "_space_group_name_h-m_alt",
    "_symmetry_space_group_name_h-m",
    "_space_group_name_h-m_full",
)
# These name the group, whatever its setting.
_GROUP = ("_space_group_it_number", "_symmetry_int_tables_number", "_space_group_name_h-m_ref")
_SETTING_CODE = "_space_group_it_coordinate_system_code"
# What word processors and web pages make of plain characters.
_PLAIN = str.maketrans("−–‐‘’“”\x1a", "---''\"\" ")


def is_crystal_file(path: Path) -> bool:
    """By its name, or else by its first lines."""
    if path.suffix.lower() in (".cif", ".mcif"):
        return True
    try:
        with path.open("rb") as file:
            head = file.read(2**16)
    except OSError:
        return False
    return "_cell_length_a" in head.decode(detect_encoding(head), errors="replace")


def read_crystal(path: Path) -> CrystalStructure:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the crystal {path}: {error.strerror}.") from None
    try:
        if len(content) > MAX_BYTES:
            raise InputError(f"it is over the limit of {MAX_BYTES // 10**6} MB")
        return parse_crystal(content.decode(detect_encoding(content), errors="replace"))
    except InputError as error:
        raise InputError(f"Cannot use the crystal {path}: {error}.") from None


def parse_crystal(text: str) -> CrystalStructure:
    block = _structure_block(parse_blocks(text.translate(_PLAIN)))
    if any("_ssg_" in tag or tag.startswith("_cell_wave_vector") for tag in block.columns):
        raise InputError("it is a modulated structure, which has no cell. Give its parent's CIF")
    vectors = cell_vectors([number(block.value(f"_cell_{t}"), f"_cell_{t}") for t in _CELL])
    atoms = _atoms(block)
    if block.column(_MAGNETIC_OPERATIONS):
        return _magnetic_structure(block, vectors, atoms)
    structure = build(vectors, atoms, _settings(block))
    if has_moments(block):
        # Beside moments, ordinary operations are those without time reversal.
        operations, signs = structure.operations, np.ones(len(structure.operations[0]), dtype=int)
        moments = atom_moments(block, atoms, structure, operations, signs)
        order = MagneticOrder(moments, None, operations, signs)
        structure = dataclasses.replace(structure, order=order)
    # Programs write P1 when they know no symmetry.
    if len(structure.operations.rotations) == 1:
        return with_symmetry_of_atoms(structure)[0]
    return _with_skew_operations_apart(structure)


def _with_skew_operations_apart(structure: CrystalStructure) -> CrystalStructure:
    """VESTA transforms the operations along with a cell, which may give them fractions."""
    operations, skew = split_by_cell(structure.operations)
    if not len(skew.rotations):
        return structure
    return dataclasses.replace(structure, operations=operations, skew_operations=skew)


def _structure_block(blocks: list[Block]) -> Block:
    with_atoms = [block for block in blocks if "_atom_site_fract_x" in block.columns]
    if not with_atoms:
        raise InputError("it lists no atoms with _atom_site_fract_x, as the text of a CIF does")
    # The Pauling File gives one structure in up to three cells, of which this one is complete.
    for block in with_atoms:
        entry = block.name.lower().removesuffix("standardized_unitcell")
        if entry != block.name.lower() and all(
            b.name.lower().startswith(entry) for b in with_atoms
        ):
            return block
    if any(block.columns != with_atoms[0].columns for block in with_atoms):
        names = reprlib.repr([block.name for block in with_atoms])
        raise InputError(f"it holds several structures, {names}. Keep one of these data_ blocks")
    return with_atoms[0]


def _atoms(block: Block) -> list[ListedAtom]:
    names = ("fract_x", "fract_y", "fract_z", "label", "type_symbol", "occupancy", "calc_flag")
    counts = ("site_symmetry_multiplicity", "symmetry_multiplicity")
    tags = [f"_atom_site_{name}" for name in (*names, *counts)]
    atoms = []
    for *place, label, symbol, occupancy, flag, count, older_count in block.rows(*tags):
        if flag == "dum":
            continue
        symbol = "" if symbol in UNKNOWN else symbol
        if not (label := symbol if label in UNKNOWN else label):
            raise InputError("an atom has neither _atom_site_label nor _atom_site_type_symbol")
        label = one_line(label)
        position = np.array([number(x, f"a coordinate of {label}") for x in place])
        filling = 1.0 if occupancy in UNKNOWN else number(occupancy, f"the occupancy of {label}")
        count = older_count if count in UNKNOWN else count
        multiplicity = int(count) if re.fullmatch("[0-9]{1,4}", count) else None
        for species, share in occupants(label, symbol):
            if filling * share > 0:
                atoms.append(ListedAtom(species, position, filling * share, multiplicity))
    if not atoms:
        raise InputError("its list of atoms is empty")
    return atoms


def _settings(block: Block) -> list[Setting]:
    """The listed operations count before any name."""
    texts, symbol = block.column(*_OPERATIONS), block.value(*_SYMBOL)
    if len(texts) > 1:
        operations = with_centrings(parse_operations(texts)[0].distinct())
        check_group(operations)
        return [Setting(one_line(symbol) or "the listed operations", operations)]
    hall, group, code = block.value(*_HALL), block.value(*_GROUP), block.value(_SETTING_CODE)
    if hall and (settings := named_settings(f"hall:{hall}")):
        return settings
    # A symbol that is not understood may be an unusual setting, which the number cannot stand for.
    if name := symbol or hall or group:
        if settings := named_settings(name, code):
            return settings
        if named_settings(name):
            raise InputError(
                f"it lists no operations, and its space group {reprlib.repr(name)} contradicts its "
                f"coordinate_system_code {reprlib.repr(code)}. Remove the one that is wrong"
            )
        raise InputError(
            f"it lists no operations, and its space group {reprlib.repr(name)} is not known"
        )
    if not texts:
        raise InputError("it has neither symmetry operations nor a space group")
    return named_settings("P1")


def _magnetic_structure(
    block: Block, vectors: np.ndarray, atoms: list[ListedAtom]
) -> CrystalStructure:
    point, signs = parse_operations(block.column(_MAGNETIC_OPERATIONS))
    centring, centring_signs = parse_operations(
        block.column("_space_group_symop_magn_centering_xyz") or ["x,y,z"]
    )
    check_count(len(signs) * len(centring_signs))
    moved = point.translations @ centring.rotations.swapaxes(1, 2) + centring.translations[:, None]
    operations = Operations(
        (centring.rotations[:, None] @ point.rotations).reshape(-1, 3, 3), moved.reshape(-1, 3) % 1
    )
    signs = np.outer(centring_signs, signs).ravel()
    check_group(operations.distinct())
    bns = one_line(block.value("_space_group_magn_number_bns", "_magnetic_space_group_bns_number"))
    name = f"the mCIF's operations (BNS {bns})" if bns else "the mCIF's operations"
    structure = build(vectors, atoms, [Setting(name, operations.distinct())])
    moments = atom_moments(block, atoms, structure, operations, signs)
    order = MagneticOrder(moments, bns or None, operations, signs)
    structure = dataclasses.replace(structure, order=order)
    # The order has broken some of the crystal's symmetry. The atoms may still show all of it.
    if parent := block.value("_parent_space_group_it_number"):
        symmetric, group = with_symmetry_of_atoms(structure)
        if str(group) == parent and len(symmetric.operations[0]) > len(structure.operations[0]):
            return symmetric
    return _with_skew_operations_apart(structure)
