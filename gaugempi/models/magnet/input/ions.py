"""The entries of magnet.ions: each site's spin length, g-tensor, crystal field and Ising axis."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.errors import InputError
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.input import allowed
from gaugempi.models.magnet.input.equivalent import cleaned
from gaugempi.models.magnet.input.expression import Expression
from gaugempi.models.magnet.input.quantities import Quantities
from gaugempi.models.magnet.input.sites import MagneticSites
from gaugempi.models.magnet.input.wording import array_text, symmetric_text
from gaugempi.parsing.table import Table, is_number

ION_KEYS = ("atoms", "sites", "species", "spin", "g", "axis", "anisotropy", "cubic", "stevens")
RANKS = np.array([k for k, _ in sextics.STEVENS.values()])
# x⁴ + y⁴ + z⁴ = 3/5 + (O₄₀ + 5 O₄₄)/20 on the unit sphere.
_CUBIC = np.array([{"B40": 0.05, "B44": 0.25}.get(name, 0) for name in sextics.STEVENS])


@dataclass(frozen=True)
class Ion:
    """The couplings multiply a spin of length `spin`, and have the first axis of `Quantities`."""

    spin: float
    g: np.ndarray  # (3, 3)
    axis: np.ndarray  # a unit vector, or zero
    anisotropy: np.ndarray  # (term, 3, 3), symmetric
    cubic: np.ndarray  # (term,)
    stevens: np.ndarray  # (term, operator)
    cubic_axes: np.ndarray  # (3, 3), a column for each

    @property
    def invariants(self) -> list[float]:
        """What no rotation changes, besides the energies."""
        return [self.spin, *np.linalg.svd(self.g, compute_uv=False), float(self.axis.any())]

    def turned(self, turn: np.ndarray) -> "Ion":
        stevens = self.stevens
        if stevens.any():
            stevens = _rounded(stevens @ allowed.turned_stevens(turn[None])[0])
        return replace(
            self,
            g=cleaned(turn @ self.g[None] @ turn.T)[0],
            axis=turn @ self.axis,
            anisotropy=cleaned(turn @ self.anisotropy @ turn.T),
            stevens=stevens,
            cubic_axes=turn @ self.cubic_axes,
        )

    def stevens_anisotropy(self) -> np.ndarray:
        """The Stevens terms of rank 2, as the A of a unit spin."""
        b20, b21, b2m1, b22, b2m2 = self.stevens[:, RANKS == 2].T * self.spin**2
        rows = [
            [b22 - b20, b2m2, b21 / 2],
            [b2m2, -b22 - b20, b2m1 / 2],
            [b21 / 2, b2m1 / 2, 2 * b20],
        ]
        return np.moveaxis(np.array(rows), -1, 0)

    def unit_spin_terms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The anisotropy, the cubic term and the sextic of a `Hamiltonian`."""
        stevens, cubic = self.stevens * self.spin**RANKS, self.cubic * self.spin**4
        anisotropy = self.anisotropy * self.spin**2 + self.stevens_anisotropy()
        values = np.zeros((len(cubic), len(sextics.PROBES)))
        if stevens[:, RANKS > 2].any():
            values += (stevens * (RANKS > 2)) @ sextics.stevens_values(sextics.PROBES)
        if np.abs(self.cubic_axes).max(0).min() < 1 - 1e-12:
            values += np.outer(cubic, ((sextics.PROBES @ self.cubic_axes) ** 4).sum(1))
            cubic = 0 * cubic
        return anisotropy, cubic, _rounded(sextics.fitted(values))


def _rounded(rows: np.ndarray) -> np.ndarray:
    return np.where(np.abs(rows) > 1e-12 * np.abs(rows).max(-1, keepdims=True), rows, 0)


def stevens_table(entry: Table) -> Table:
    values = entry.values.get("stevens", {})
    if not isinstance(values, dict):
        entry.refuse("stevens", "a table such as { B20 = 0.1, B4-3 = 0.01 }")
    for name in values:
        if re.fullmatch(r"B[135]-?[0-5]", name):
            raise InputError(
                f"{entry.path('stevens')}.{name}: time reversal leaves a crystal field only the "
                "ranks 2, 4 and 6."
            )
    return Table(entry.path("stevens"), values, sextics.STEVENS)


def ion_sources(entry: Table) -> dict[str, object]:
    """The values that may hold expressions, by their key."""
    stevens = stevens_table(entry)
    sources = {entry.path(key): entry.values.get(key) for key in ("anisotropy", "cubic")}
    return sources | {stevens.path(name): value for name, value in stevens.values.items()}


def parse_ion(entry: Table, quantities: Quantities, default_g: float) -> Ion:
    spin = _constants(entry, "spin", 1, [()], "a positive number")
    if not 1e-3 <= spin <= 1e3:
        entry.refuse("spin", "a length from 0.001 to 1,000")
    g = _constants(
        entry, "g", default_g, [(), (3,), (3, 3)], "a number, a diagonal or a 3×3 matrix"
    )
    axis = _constants(entry, "axis", [0, 0, 0], [(3,)], "a direction [x, y, z]")
    if "axis" in entry:
        if np.abs(axis).max() < 1e-30:
            entry.refuse("axis", "a direction [x, y, z] that is not zero")
        if quantities.spins == "xy":
            quantities.refuse_term(entry.path("axis"))
        axis /= np.linalg.norm(axis)
    anisotropy, table = quantities.matrix(entry, "anisotropy", scalar=False), stevens_table(entry)
    ion = Ion(
        spin=float(spin),
        g=g if g.ndim == 2 else g * np.eye(3),
        axis=axis,
        anisotropy=(anisotropy + anisotropy.swapaxes(1, 2)) / 2,
        cubic=quantities.number(entry, "cubic"),
        stevens=np.column_stack([quantities.number(table, name) for name in sextics.STEVENS]),
        cubic_axes=np.eye(3),
    )
    for key in ("anisotropy", "cubic", "stevens"):
        if quantities.spins == "ising" and getattr(ion, key).any():
            quantities.refuse_term(f"{entry.path(key)}, which is a constant")
    quantities.check_components(anisotropy, entry.path("anisotropy"))
    return ion


def _constants(
    entry: Table, key: str, default: object, shapes: list[tuple[int, ...]], wanted: str
) -> np.ndarray:
    """Numbers, or arithmetic such as "sqrt(35) / 2". They multiply couplings, so none may vary."""
    values = np.array(entry.values.get(key, default), dtype=object)
    if values.shape not in shapes:
        entry.refuse(key, wanted)
    numbers = []
    for value in values.ravel():
        if isinstance(value, str):
            if (expression := Expression(value, entry.path(key))).names:
                entry.refuse(key, f"{wanted}, with no parameters")
            expression.check(())
            value = float(expression({}))
        if not is_number(value) or abs(value) > 1e9:
            entry.refuse(key, wanted)
        numbers.append(float(value))
    return np.reshape(numbers, values.shape)


def site_turns(sites: MagneticSites, site: int) -> np.ndarray:
    """The rotations of the spin by the operations that keep a site in its place."""
    return np.array([o.spin for o in sites.operations if o.sites[site] == site])


def carried_ions(
    sites: MagneticSites, entries: list[Table], quantities: Quantities, default_g: float
) -> list[Ion]:
    """An entry's tensors hold for the first of equivalent atoms, and turn with the operations."""
    ions: dict[int, Ion] = {}
    for site, entry in enumerate(entries):
        if site in ions:
            continue
        where = f"{sites.species[site].label} at {array_text(np.array(sites.cell.sites[site]), 1)}"
        ion = parse_ion(entry, quantities, default_g)
        ion = _symmetric(
            ion, site_turns(sites, site), quantities, f"{entry.name}: the site of {where}"
        )
        for operation in sites.operations:
            if (image := int(operation.sites[site])) not in ions:
                ions[image] = ion.turned(operation.spin)
                quantities.check_components(ions[image].anisotropy, f"an image of {entry.name}")
    return [ions[site] for site in range(len(entries))]


def _symmetric(ion: Ion, turns: np.ndarray, quantities: Quantities, site: str) -> Ion:
    """Without its rounding errors. What the site's symmetry forbids is refused."""

    def refuse(what: str, form: str) -> None:
        raise InputError(
            f"{site} has a symmetry that forbids {what}. The allowed form is {form}. Cartesian x "
            "lies along a, and y in the plane of a and b."
        )

    g, anisotropy = allowed.averaged(ion.g, turns), allowed.averaged(ion.anisotropy, turns)
    if allowed.misfits(ion.g[None], g[None]).size:
        refuse(f"g = {symmetric_text(ion.g)}", f"g = {allowed.matrix_form(turns, symmetric=False)}")
    given = quantities.values(ion.anisotropy)
    for row in allowed.misfits(given, quantities.values(anisotropy)):
        refuse(
            f"anisotropy = {symmetric_text(given[row])}",
            f"anisotropy = {allowed.matrix_form(turns)}",
        )
    axis, line = ion.axis, np.outer(ion.axis, ion.axis)
    if allowed.misfits(line[None], allowed.averaged(line, turns)[None]).size:
        refuse("this axis", f"an axis of the matrix {allowed.matrix_form(turns)}")
    if axis.any():
        axis = allowed.averaged(line, turns) @ axis
        axis /= np.linalg.norm(axis)
    stevens = ion.stevens
    if stevens.any() or ion.cubic.any():
        projector = allowed.turned_stevens(turns).mean(0)
        form = f"stevens with {allowed.stevens_form(turns)}"
        if ion.cubic.any() and np.abs(_CUBIC @ projector - _CUBIC).max() > 1e-9:
            refuse("a cubic term along x, y and z", form)
        # Operators of one rank differ in size a hundredfold, so their energies are compared.
        sizes, stevens = (
            sextics.stevens_values(sextics.PROBES).std(1),
            _rounded(stevens @ projector),
        )
        given, nearest = quantities.values(ion.stevens * sizes), quantities.values(stevens * sizes)
        for rank in (2, 4, 6):
            part, nearest_part = given[:, rank == RANKS], nearest[:, rank == RANKS]
            is_there = np.abs(part).max() > 1e-9 * np.abs(given).max()
            if is_there and allowed.misfits(part, nearest_part).size:
                refuse(f"these Stevens terms of rank {rank}", form)
    return replace(ion, g=g, axis=axis, anisotropy=anisotropy, stevens=stevens)
