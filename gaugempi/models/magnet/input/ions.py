"""The entries of magnet.ions: each site's spin length, g-tensor, crystal field and Ising axis."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.errors import InputError
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.input import allowed
from gaugempi.models.magnet.input.equivalent import cleaned
from gaugempi.models.magnet.input.frames import SpinAxes, parse_doublet
from gaugempi.models.magnet.input.quantities import Quantities, constants
from gaugempi.models.magnet.input.sites import MagneticSites
from gaugempi.models.magnet.input.wording import array_text, symmetric_text
from gaugempi.parsing.table import Table
from gaugempi.symmetry.doublets import Doublet

_TERMS = ("g", "axis", "anisotropy", "cubic", "stevens")
ION_KEYS = ("atoms", "sites", "species", "spin", *_TERMS, "frame", "doublet", "quantum")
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
    spin = constants(entry, "spin", 1, [()], "a positive number")
    if not 1e-3 <= spin <= 1e3:
        entry.refuse("spin", "a length from 0.001 to 1,000")
    g = constants(entry, "g", default_g, [(), (3,), (3, 3)], "a number, a diagonal or a 3×3 matrix")
    axis = constants(entry, "axis", [0, 0, 0], [(3,)], "a direction [x, y, z]")
    if "axis" in entry:
        if np.abs(axis).max() < 1e-30:
            entry.refuse("axis", "a direction [x, y, z] that is not zero")
        if quantities.spins == "xy":
            quantities.refuse_term(entry.path("axis"))
        axis /= np.linalg.norm(axis)
    if doublet := parse_doublet(entry):
        g = _doublet_g(entry, doublet, g)
        for key in {"stevens", "cubic"} & set(entry.values):
            raise InputError(
                f"{entry.path(key)} cannot go with `doublet`. The crystal field is what selects "
                "the doublet, and it does not act on its pseudospin."
            )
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
    if entry.flag("quantum", False):
        factors = quantum_factors(ion.spin)
        ion = replace(ion, stevens=ion.stevens * [factors[rank] for rank in RANKS])
    for key in ("anisotropy", "cubic", "stevens"):
        if quantities.spins == "ising" and getattr(ion, key).any():
            quantities.refuse_term(f"{entry.path(key)}, which is a constant")
    quantities.check_components(anisotropy, entry.path("anisotropy"))
    return ion


def _doublet_g(entry: Table, doublet: Doublet, g: np.ndarray) -> np.ndarray:
    """A doublet's moment lies along its local z. A list gives what each component adds to it."""
    matrix = g if g.ndim == 2 else np.outer([0, 0, 1], g if g.ndim else [0, 0, g])
    carries = [doublet == Doublet.DIPOLE_OCTUPOLE, False, True]
    if matrix[~np.outer([False, False, True], carries)].any():
        form = "[g_x, 0, g_z]" if carries[0] else "[0, 0, g_z]"
        raise InputError(
            f"{entry.path('g')}: a {doublet} doublet has a moment only along its local z, and only "
            f"from its dipolar components. Give g_z alone, or {form}."
        )
    return matrix


def quantum_factors(spin: float) -> dict[int, float]:
    """By rank k: ⟨O_kq⟩ in a coherent state, over the polynomial of a classical spin.

    It is Π (1 − j/2S) for j from 0 to k − 1, and 0 for k > 2S. See D. Dahlbom et al.,
    arXiv:2304.03874.
    """
    return {k: math.prod(max(1 - j / (2 * spin), 0) for j in range(k)) for k in (2, 4, 6)}


def site_turns(sites: MagneticSites, site: int) -> np.ndarray:
    """The rotations of the spin by the operations that keep a site in its place."""
    return np.array([o.spin for o in sites.all_operations if o.sites[site] == site])


def placed_ion(ion: Ion, axes: SpinAxes, site: int) -> Ion:
    """From the axes that an entry is written in to those in which the Hamiltonian holds a site."""
    frame = axes.local.frames[site]
    if axes.is_doublet[site]:
        return replace(ion, g=frame @ ion.g)
    return ion if (frame == np.eye(3)).all() else ion.turned(frame)


def carried_ions(
    sites: MagneticSites,
    entries: list[Table],
    quantities: Quantities,
    default_g: float,
    axes: SpinAxes,
) -> list[Ion]:
    """An entry's tensors hold for the first of equivalent atoms, and turn with the operations."""
    ions: dict[int, Ion] = {}
    for site, entry in enumerate(entries):
        if site in ions:
            continue
        first = _first_ion(sites, site, entry, quantities, default_g, axes)
        placed = placed_ion(first, axes, site)
        for operation in sites.all_operations:
            if (image := int(operation.sites[site])) in ions:
                continue
            if axes.has_frame[site]:
                ions[image] = placed_ion(first, axes, image)
            else:
                ions[image] = placed.turned(operation.spin)
            quantities.check_components(ions[image].anisotropy, f"an image of {entry.name}")
    return [ions[site] for site in range(len(entries))]


def _first_ion(
    sites: MagneticSites,
    site: int,
    entry: Table,
    quantities: Quantities,
    default_g: float,
    axes: SpinAxes,
) -> Ion:
    """In the axes that it is written in, and with the symmetry of its site."""
    position = array_text(np.array(sites.cell.sites[site]), 1)
    where = f"{entry.name}: the site of {sites.species[site].label} at {position}"
    ion = parse_ion(entry, quantities, default_g)
    turns = np.array([axes.local.matrix(turn, site, site) for turn in site_turns(sites, site)])
    if axes.has_frame[site]:
        advice = "That is in the axes of its frame."
    elif axes.is_turned:
        advice = "That is in the axes of the couplings."
    else:
        advice = (
            "Cartesian x lies along a, and y in the plane of a and b. For other axes give the ion "
            "a frame, such as { z = [1, 1, 1], x = [1, 1, -2] }."
        )
    if not axes.is_doublet[site]:
        return _symmetric(ion, turns, quantities, where, advice)
    turns = np.concatenate([turns, turns * axes.local.time_reversal[site]])
    # The form of a doublet's g suits any site that can have the doublet.
    without_g = _symmetric(replace(ion, g=np.eye(3)), turns, quantities, where, advice)
    return replace(without_g, g=ion.g)


def _symmetric(ion: Ion, turns: np.ndarray, quantities: Quantities, site: str, advice: str) -> Ion:
    """Without its rounding errors. What the site's symmetry forbids is refused."""

    def refuse(what: str, form: str) -> None:
        raise InputError(
            f"{site} has a symmetry that forbids {what}. The allowed form is {form}. {advice}"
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
