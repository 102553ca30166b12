"""The symmetry that a regime breaks, and its sublattices, for results.json and in words."""

from gaugempi.analysis.phases.reading import Breaking, Reading
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.lattice.lattice import Lattice
from gaugempi.results.estimates import Entry
from gaugempi.results.wording import listed

_WORDS = {
    "spin rotations": "rotations of the spins",
    "spin reversal": "time reversal",
    "spin flips": "reflections of the spins",
    "chirality": "mirror symmetry (it has a chirality)",
    "translations": "translations",
    "lattice rotations": "rotations of the lattice",
    "lattice mirrors": "a mirror or the inversion of the lattice",
}
_PARTS = {
    "spin reversal": "the sign of the spins",
    "spin flips": "the sign of a component",
    "chirality": "the chirality",
    "translations": "the choice of a sublattice",
    "lattice rotations": "the choice of a direction of the lattice",
    "lattice mirrors": "the choice of a mirror image",
}


def breaking_entry(regime: Regime, lattice: Lattice) -> Entry | None:
    if not (regime.reading.orders and (breaking := regime.reading.breaking)):
        return None
    return {
        "domains": breaking.domains,
        "angles": breaking.angles,
        "broken": breaking.broken,
        "representation": {"dimension": breaking.dimension or None, "symbol": breaking.symbol},
        "magnetic_group": breaking.magnetic_group,
        "magnetic_symbol": breaking.magnetic_symbol,
        "magnetic_cell_vectors": breaking.cell_vectors,
        "text": " ".join(_sentences(breaking, regime, lattice)),
    }


def structure_entries(reading: Reading) -> list[Entry]:
    return [row._asdict() for row in reading.structure]


def _counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def _sentences(breaking: Breaking, regime: Regime, lattice: Lattice) -> list[str]:
    lines = []
    if breaking.broken:
        lines.append(f"It breaks {listed([_WORDS[kind] for kind in breaking.broken])}.")
    if breaking.domains is not None and breaking.angles is not None:
        counts = (
            f"{_counted(breaking.domains, 'domain')} and {_counted(breaking.angles, 'free angle')}"
        )
        proviso = (
            ", as far as the snapshots show the Hamiltonian's symmetry"
            if breaking.is_inferred
            else ""
        )
        lines.append(f"It has {counts}{proviso}.")
    if breaking.symbol:
        lines.append(f"Its spins transform as the representation {breaking.symbol}.")
    if breaking.conjugacy_class is None and not regime.reading.orders[0].is_broad:
        lines.append(
            f"Its order parameter has {breaking.dimension} components, and this size does not "
            "select their direction: the snapshots wander among states of different symmetry. So "
            "I cannot tell its domains. A larger lattice may select one."
        )
    if breaking.magnetic_group:
        lines.append(
            f"Its magnetic space group is {breaking.magnetic_symbol} ({breaking.magnetic_group})."
        )
    if lattice.dimension == 2 and "spin rotations" in breaking.broken and not regime.is_algebraic:
        lines.append("In two dimensions no free angle stays ordered on an infinite lattice.")
        if parts := [_PARTS[kind] for kind in breaking.discrete]:
            lines.append(f"Only its discrete part, {listed(parts)}, can be a true order.")
        elif breaking.domains == 1:
            lines.append("It has no discrete part, so none of it is a true long-range order.")
    return lines
