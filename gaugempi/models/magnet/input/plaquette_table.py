"""The entries of magnet.plaquettes: couplings of three and four spins."""

import itertools

import numpy as np

from gaugempi.errors import InputError
from gaugempi.models.magnet.hamiltonian.plaquettes import (
    PAIR_ORDERS,
    Order,
    Plaquette,
    moved_plaquette,
    reordered,
    standard_form,
)
from gaugempi.models.magnet.input.quantities import SPIN_NAMES, Quantities
from gaugempi.models.magnet.input.sites import MagneticSites
from gaugempi.parsing.table import Table

MAX_TERMS = 2000
PRODUCT_KEYS = ("chirality", "product", "ring", "pairs")
PLAQUETTE_KEYS = ("corners", "equivalent", *PRODUCT_KEYS)
_CORNERS = {"chirality": (3,), "product": (3, 4), "ring": (4,), "pairs": (4,)}
# Ring exchange is (S₁·S₂)(S₃·S₄) + (S₁·S₄)(S₂·S₃) − (S₁·S₃)(S₂·S₄).
_RING = {(0, 1, 2, 3): 1, (0, 3, 1, 2): 1, (0, 2, 1, 3): -1}
_RING_ORDERS = [tuple((n + way * k) % 4 for k in range(4)) for n in range(4) for way in (1, -1)]


def parse_plaquettes(
    entries: list[Table], sites: MagneticSites, quantities: Quantities
) -> dict[Plaquette, np.ndarray]:
    """The coefficient of each term, in its standard form."""
    terms: dict[Plaquette, np.ndarray] = {}
    given_by: dict[tuple[str, Plaquette], str] = {}
    for entry in entries:
        corners = tuple(sites.locate(entry, "corners", (3, 4)))
        if len(set(corners)) < len(corners):
            raise InputError(f"{entry.path('corners')} has one site twice.")
        if not (keys := [key for key in PRODUCT_KEYS if key in entry]):
            raise InputError(f"{entry.name} needs a coupling: {', '.join(PRODUCT_KEYS)}.")
        for key in keys:
            _check_kind(entry, key, len(corners), quantities)
            value = quantities.number(entry, key)
            for image, sign in _images(entry, key, corners, sites).items():
                if (earlier := given_by.setdefault((key, image), entry.name)) != entry.name:
                    raise InputError(
                        f"{entry.path(key)} is given twice for one plaquette: {earlier} has it "
                        "already, or as an image. With equivalent = false an entry has no images."
                    )
                parts = _RING if key == "ring" else {tuple(range(len(image))): 1}
                for order, factor in parts.items():
                    term, _ = standard_form(reordered(image, order), len(quantities.axes))
                    terms[term] = terms.get(term, 0) + sign * factor * value
        if len(terms) > MAX_TERMS:
            raise InputError(f"magnet.plaquettes has over {MAX_TERMS:,} terms a cell, the limit.")
    return terms


def _check_kind(entry: Table, key: str, corners: int, quantities: Quantities) -> None:
    if corners not in _CORNERS[key]:
        raise InputError(f"{entry.path(key)} needs {_CORNERS[key][0]} corners, not {corners}.")
    if key == "chirality" and quantities.spins != "heisenberg":
        quantities.refuse_term(entry.path(key))
    if key == "product" and quantities.spins != "ising":
        raise InputError(
            f'{entry.path(key)} multiplies spins along z, so it needs magnet.spins = "ising". '
            f"{SPIN_NAMES[quantities.spins]} spins can have `ring` and `pairs`."
        )


def _images(
    entry: Table, key: str, corners: Plaquette, sites: MagneticSites
) -> dict[Plaquette, int]:
    """Each with the sign of its coupling."""
    orders: list[Order] = {"ring": _RING_ORDERS, "pairs": PAIR_ORDERS}.get(
        key, list(itertools.permutations(range(len(corners))))
    )
    images: dict[Plaquette, int] = {}
    operations = sites.all_operations if entry.flag("equivalent", True) else sites.operations[:1]
    for operation in operations:
        # A chirality comes from a magnetic flux, and a mirror would reverse that.
        if key == "chirality" and np.linalg.det(operation.rotation) < 0:
            continue
        moved = moved_plaquette(operation, corners)
        image, sign = standard_form(moved, 3 if key == "chirality" else 1, orders)
        if images.setdefault(image, sign) != sign:
            raise InputError(
                f"{entry.path('chirality')}: a rotation of the lattice turns this triangle over, "
                "which forbids a chirality. Give each triangle, with equivalent = false."
            )
    return images
