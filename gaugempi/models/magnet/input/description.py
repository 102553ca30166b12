"""The Hamiltonian as it was understood, in words."""

import dataclasses

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.input.dipolar_table import dipolar_lines
from gaugempi.models.magnet.input.quantities import SPIN_NAMES
from gaugempi.models.magnet.input.table import Magnet
from gaugempi.models.magnet.input.wording import array_text, matrix_text, symmetric_text

MOST_KINDS = 24
MOST_LISTED = 6
_DIRECTIONS = {"heisenberg": "", "xy": " in the xy plane", "ising": " along z"}


def bond_kinds(magnet: Magnet) -> list[tuple[str, list[Bond]]]:
    """Bonds of one length and one coupling, shortest first, at the values in magnet.parameters."""
    h = _as_given(magnet)
    lengths = [float(np.linalg.norm(bond.vector(magnet.cell))) for bond in h.bonds]
    # A file's numbers are noisy, so its isotropic bonds of one length share a line.
    is_plain = (h.exchange == h.exchange[:, :1, :1] * np.eye(h.components)).all()
    by_length = magnet.file is not None and is_plain and not h.biquadratic.any()
    groups: dict[tuple[str, str], list[int]] = {}
    for number in np.argsort(np.round(lengths, 9), kind="stable"):
        length = f"length {lengths[number]:.3g}{' Å' if magnet.file else ''}"
        if magnet.sites.crystal:
            length = f"length {lengths[number]:.3f} Å"
        groups.setdefault((length, "" if by_length else _coupling(h, number)), []).append(number)
    kinds = []
    for (length, text), numbers in groups.items():
        values = h.exchange[numbers, 0, 0]
        ends = " to ".join(dict.fromkeys(f"{J + 0:.6g}" for J in (values.min(), values.max())))
        kinds.append((f"{length}: {text or f'J = {ends}'}", [h.bonds[n] for n in numbers]))
    return kinds


def _coupling(h: Hamiltonian, number: int) -> str:
    text, b = matrix_text(h.exchange[number]), h.biquadratic[number]
    return f"{text}, " * bool(h.exchange[number].any()) + f"biquadratic = {b:.6g}" if b else text


def describe(magnet: Magnet, cells: tuple[int, ...]) -> list[str]:
    spins, cell, crystal = magnet.source["spins"], magnet.cell, magnet.sites.crystal
    kind = f"{SPIN_NAMES[spins]} spins{_DIRECTIONS[spins]}"
    if (has_axis := magnet.terms.has_axis).any():
        kind = "Ising spins along local axes" if has_axis.all() else "Heisenberg and Ising spins"
    has_lengths = any(ion.spin != 1 for ion in magnet.ions)
    length = "the length S of their ion" if has_lengths else "length 1"
    lines = [
        "H = Σ_bonds [SᵢᵀJSⱼ + D·(Sᵢ×Sⱼ) + b (Sᵢ·Sⱼ)²]"
        " + Σ_sites [SᵀAS + c (Sx⁴ + Sy⁴ + Sz⁴) − h·S]",
        f"Spins have {length}, each bond counts once, and positive J is antiferromagnetic.",
        f"Lattice: {magnet.name}, {' × '.join(map(str, cells))} cells, periodic, with "
        f"{np.prod(cells) * len(cell.sites):,} {kind}.",
        f"Vectors: {array_text(np.array(cell.vectors))}",
        f"Sites: {array_text(np.array(cell.sites), 1)}",
    ]
    if magnet.terms.sextic.any() or any(ion.stevens.any() for ion in magnet.ions):
        lines[0] += " + Σ_sites B_kq O_kq(S)"
    if magnet.terms.plaquettes:
        lines[0] += " + Σ_plaquettes K (a product of spins)"
    if magnet.terms.dipoles:
        lines[0] += " + the dipolar energy"
    if crystal:
        lines.append(
            f"Crystal: {len(crystal.positions)} atoms a cell, {crystal.contents}, with "
            f"{len(magnet.sites.all_operations)} operations. Space group: {crystal.symbol}."
        )
    if magnet.units != "reduced":
        energy = "kelvin" if magnet.units == "K" else magnet.units
        lines.append(f"Units: energies in {energy}, temperatures in kelvin, magnet.field in tesla.")
    if magnet.file:
        lines += magnet.file.lines
        if has_lengths:
            lines.append("The file's couplings are for unit spins, whatever their ion's length.")
    lines += _parameter_lines(magnet) + _axes_lines(magnet) + _ion_lines(magnet)
    lines += _coupling_lines(magnet) + _plaquette_lines(magnet)
    if dipoles := magnet.at(_shown_setting(magnet)).dipoles:
        lines += dipolar_lines(dipoles, magnet.units)
    return lines + _site_lines(magnet)


def _as_given(magnet: Magnet) -> Hamiltonian:
    """With the couplings of bonds and plaquettes for spins of their own length."""
    h, lengths = magnet.at(_shown_setting(magnet)), np.array([ion.spin for ion in magnet.ions])
    pairs = np.ones(len(h.bonds)) if magnet.file else lengths[h.ends].prod(0)
    corners = [lengths[[site for site, _ in plaquette]].prod() for plaquette in h.plaquettes]
    return dataclasses.replace(
        h,
        exchange=h.exchange / pairs[:, None, None],
        biquadratic=h.biquadratic / pairs**2,
        products=h.products / np.array(corners),
    )


def _shown_setting(magnet: Magnet) -> np.ndarray:
    """The values in magnet.parameters, or the nearest that the scan visits."""
    parameters = magnet.parameters
    settings = parameters.settings()
    return settings[np.abs(settings - list(parameters.values.values())).sum(1).argmin()]


def _parameter_lines(magnet: Magnet) -> list[str]:
    parameters = magnet.parameters
    fixed = [f"{n} = {v:g}" for n, v in parameters.values.items() if n not in parameters.axes]
    fixed += [f"{name} = {expression.text}" for name, expression in parameters.derived.items()]
    lines = [f"Parameters: {', '.join(fixed)}"] if fixed else []
    for name, ticks in parameters.axes.items():
        lines.append(f"Scan: {len(ticks)} values of {name} from {ticks[0]:g} to {ticks[-1]:g}")
    if parameters.axes:
        lines.append(f"The numbers below are those{parameters.label(_shown_setting(magnet))}.")
    return lines


def _coupling_lines(magnet: Magnet) -> list[str]:
    h, kinds = _as_given(magnet), bond_kinds(magnet)
    lines = [f"Bonds: {len(h.bonds)} a cell, each shown as first site → second site [its cell]"]
    for text, bonds in kinds[:MOST_KINDS]:
        listed = [f"{b.first} → {b.second} {list(b.cell)}" for b in bonds[:MOST_LISTED]]
        more = f" and {len(bonds) - MOST_LISTED} more" * (len(bonds) > MOST_LISTED)
        lines += [f"  {len(bonds)} of {text}", f"      {', '.join(listed)}{more}"]
    if rest := sum(len(bonds) for _, bonds in kinds[MOST_KINDS:]):
        lines.append(f"  and {rest} more, none of them shorter")
    if not kinds:
        lines = [
            "Bonds: none." if h.plaquettes or h.dipoles else "Bonds: none, so the spins are free."
        ]
    return lines


def _plaquette_lines(magnet: Magnet) -> list[str]:
    h, groups = _as_given(magnet), dict[str, list[str]]()
    for plaquette, coupling in zip(h.plaquettes, h.products, strict=True):
        term = "(S₁·S₂)(S₃·S₄)" if len(plaquette) == 4 else "S₁·(S₂×S₃)"
        if h.components == 1:
            term = "s₁s₂s₃s₄"[: 2 * len(plaquette)]
        corners = [np.add(magnet.cell.sites[site], cell) for site, cell in plaquette]
        groups.setdefault(f"{coupling + 0:.6g} {term}", []).append(array_text(np.array(corners), 1))
    return [
        f"Plaquettes: {len(places)} a cell with {text}, such as on {places[0]}"
        for text, places in list(groups.items())[:MOST_KINDS]
    ]


def _axes_lines(magnet: Magnet) -> list[str]:
    axes, lines = magnet.axes, []

    def named(columns: np.ndarray) -> str:
        return ", ".join(f"{n} = {array_text(c, 1)}" for n, c in zip("xyz", columns.T, strict=True))

    if axes.is_turned:
        lines.append(f"In the crystal's axes, the job's couplings have {named(axes.common)}.")
    frames = {named(axes.local.frames[s]): s for s in np.flatnonzero(axes.has_frame)[::-1]}
    lines += [
        f"Frame of site {frames[text]}: {text}" for text in sorted(frames, key=frames.__getitem__)
    ]
    if axes.is_doublet.any():
        lines.append("A doublet's pseudospin is in its frame, below and in all results.")
    if (axes.is_turned or axes.has_frame.any()) and not axes.is_doublet.all():
        lines.append("Ordinary spins are in the crystal's axes, below and in all results.")
    return lines


def _ion_text(magnet: Magnet, site: int, moment: np.ndarray, factors: np.ndarray) -> str:
    ion, axes = magnet.ions[site], magnet.axes
    frame, g = axes.local.frames[site], moment / ion.spin
    parts = [f"S = {ion.spin:.6g}", f"g = {symmetric_text(g)}"]
    if doublet := axes.local.doublets[site]:
        along_z = array_text(frame[:, 2] @ g)
        parts[1] = f"a {doublet} doublet with the moment {along_z}·S along its local z"
    elif axes.has_frame[site]:
        ion, parts[1] = (
            ion.turned(frame.T),
            f"in its frame g = {symmetric_text(frame.T @ g @ frame)}",
        )
    if ion.axis.any():
        parts.append(f"Ising along {array_text(ion.axis)}")
    stevens = zip(sextics.STEVENS, factors @ ion.stevens, strict=True)
    return ", ".join(parts + [f"{name} = {value:.6g}" for name, value in stevens if value])


def _ion_lines(magnet: Magnet) -> list[str]:
    if magnet.moments is None or not {"ions", "crystal"} & set(magnet.source):
        return []
    factors = magnet.factors(_shown_setting(magnet))
    texts = [_ion_text(magnet, site, moment, factors) for site, moment in enumerate(magnet.moments)]
    return _by_site(magnet, "Ion", texts)


def _by_site(magnet: Magnet, title: str, texts: list[str]) -> list[str]:
    """A line for each text that is not empty. Of a crystal's equivalent sites, only the first."""
    if len(set(texts)) == 1:
        return [f"{title}: {texts[0]}"] if texts[0] else []
    groups: dict[str, list[int]] = {}
    for site, text in enumerate(texts):
        is_image = magnet.sites.crystal and any(
            o.sites[site] < site for o in magnet.sites.all_operations
        )
        if text and not is_image:
            groups.setdefault(text, []).append(site)
    images = ", and turned on its images" if magnet.sites.crystal else ""
    places = [", ".join(map(str, sites)) for sites in groups.values()]
    return [
        f"{title} on site {at}{images}: {text}" for at, text in zip(places, groups, strict=True)
    ]


def _site_lines(magnet: Magnet) -> list[str]:
    """The anisotropy, the cubic term and the field."""
    h, factors = _as_given(magnet), magnet.factors(_shown_setting(magnet))
    matrices, cubics = [], []
    for ion, matrix, cubic in zip(magnet.ions, h.anisotropy, h.cubic, strict=True):
        # The ion's line has its Stevens terms, of which rank 2 is within the matrix.
        stevens = np.tensordot(factors, ion.stevens_anisotropy(), 1)[: len(matrix), : len(matrix)]
        rest = (matrix - stevens) / ion.spin**2
        is_there = np.abs(rest).max() > 1e-12 * np.abs(stevens).max()
        matrices.append(f"A = {symmetric_text(rest)}" if is_there else "")
        cubics.append(f"c = {cubic / ion.spin**4:.6g}" if cubic else "")
    lines = _by_site(magnet, "Anisotropy", matrices) + _by_site(magnet, "Cubic anisotropy", cubics)
    if h.field.any():
        field = h.field / np.array([[ion.spin] for ion in magnet.ions])
        lines.append(f"Field: h = {array_text(field if np.ptp(field, axis=0).any() else field[0])}")
        if magnet.units != "reduced" and magnet.moments is not None:
            sizes = np.linalg.norm(magnet.moments, 2, axis=(1, 2))
            lines[-1] += f" {magnet.units}, for moments of {array_text(sizes)} μB"
    return lines
