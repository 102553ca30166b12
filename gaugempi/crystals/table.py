"""A crystal that a job gives as { group, cell, atoms }."""

import reprlib

import numpy as np

from gaugempi.crystals.species import occupants
from gaugempi.crystals.structure import CrystalStructure, ListedAtom, build, cell_vectors
from gaugempi.crystals.symbols import named_settings
from gaugempi.errors import InputError
from gaugempi.parsing.table import Table, is_number


def parse_crystal_table(values: object, key: str) -> CrystalStructure:
    table = Table(key, values, ("group", "cell", "atoms"))
    group = table.values.get("group")
    if not isinstance(group, int | str) or not (settings := named_settings(str(group))):
        table.refuse("group", 'a space group such as 136, "P4_2/mnm", "Pbnm" or "227:2"')
    cell, listed = table.numbers("cell", 6), table.values.get("atoms")
    if not isinstance(listed, dict) or not listed:
        table.refuse("atoms", "a table of positions, such as { Mn = [0, 0, 0] }")
    atoms = []
    for label, given in listed.items():
        is_nested = isinstance(given, list) and given and isinstance(given[0], list)
        for position in given if is_nested else [given]:
            is_triple = isinstance(position, list | tuple) and len(position) == 3
            if not is_triple or not all(is_number(x) and abs(x) < 1e3 for x in position):
                raise InputError(
                    f"{key}.atoms.{label} must be three fractional coordinates, or a list of such "
                    f"positions, not {reprlib.repr(given)}."
                )
            place = np.array(position, dtype=float)
            atoms += [ListedAtom(species, place, share) for species, share in occupants(label)]
    try:
        return build(cell_vectors(cell), atoms, settings)
    except InputError as error:
        raise InputError(f"{key}: {error}.") from None
