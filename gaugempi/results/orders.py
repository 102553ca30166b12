"""An order's entry in results.json, with its name and the words for it."""

from fractions import Fraction

from gaugempi.analysis.phases.reading import Breaking, Order
from gaugempi.analysis.tensorial.naming import MULTIPOLES
from gaugempi.lattice.lattice import Lattice
from gaugempi.results.estimates import Entry
from gaugempi.results.induced import direction_text
from gaugempi.symmetry.doublets import DIPOLAR

# Entries of a wave vector are written as fractions up to this denominator.
LARGEST_DENOMINATOR = 4
SHAPES = ("collinear", "coplanar", "noncoplanar")
_ARRANGEMENTS = {
    "120°": "coplanar 120° order",
    "Y": "Y state",
    "V": "V state",
    "umbrella": "umbrella state",
    "up-up-down": "collinear up-up-down order",
    "up-up-up-down": "collinear up-up-up-down order",
    "up-up-down-down": "collinear up-up-down-down order",
    "all-in-all-out": "all-in-all-out order",
    "density wave": "collinear spin-density wave",
    "cone": "conical spiral",
    "canted Néel": "canted (spin-flop) Néel antiferromagnet",
}
_WHOLE_NAMES = ("ferromagnet", "ferrimagnet", "splayed ferromagnet", "spiral", "fan")


def wave_vector_text(q: list[float]) -> str:
    fractions = [Fraction(k).limit_denominator(10**5) for k in q]
    parts = (
        str(k) if k.denominator <= LARGEST_DENOMINATOR else f"{float(k):.3g}" for k in fractions
    )
    return f"({', '.join(parts)})"


def is_of_spins(order: Order, lattice: Lattice) -> bool:
    return order.rank == 1 and not lattice.triads


def has_no_dipoles(order: Order) -> bool:
    """Whether it is an order of a pseudospin's quadrupolar or octupolar components alone."""
    return bool(order.multipoles) and DIPOLAR not in order.multipoles


def order_name(order: Order, breaking: Breaking, lattice: Lattice) -> str:
    """A whole name for ordered spins, and otherwise the word before "order"."""
    if has_no_dipoles(order):
        return _name_of_multipoles(order, breaking)
    if is_of_spins(order, lattice):
        name = _name_of_spins(order, breaking, lattice)
        name = f"{' and '.join(order.multipoles)} {name}".lstrip()
        is_chiral = (
            "chirality" in breaking.discrete and order.skyrmions is None and not order.is_twisted
        )
        return f"chiral {name}" if is_chiral else name
    if order.kind == "chirality":
        return "vector-chiral" if order.rank == 2 else "scalar-chiral"
    if order.kind == "spin":
        return MULTIPOLES[order.degree]
    if order.rank > 2:
        return f"{('three', 'four')[order.rank - 3]}-spin"
    is_nematic = order.degree == 2 or (
        "lattice rotations" in breaking.broken and 0 < (order.magnetic_cell or 0) <= lattice.basis
    )
    return "bond-nematic" if is_nematic else "bond"


def _name_of_multipoles(order: Order, breaking: Breaking) -> str:
    kinds = " and ".join(order.multipoles)
    names = {"all-in-all-out": f"{kinds} all-in-all-out", "ferromagnet": f"ferro-{kinds}"}
    name = f"{names.get(order.arrangement or '', kinds)} order"
    return name if breaking.allows_dipoles else f"hidden {name}"


def _name_of_spins(order: Order, breaking: Breaking, lattice: Lattice) -> str:
    shape, sites, word = SHAPES[order.directions - 1], order.magnetic_cell, order.arrangement
    if order.skyrmions is not None:
        return "skyrmion lattice"
    if lattice.is_flat_list and word not in ("ferromagnet", "ferrimagnet"):
        return f"{shape} dipolar order"
    if order.is_in_domains:
        return f"{'ferromagnet' if order.profile[1] > 0 else 'antiferromagnet'} in domains"
    if word == "spiral" and order.handedness:
        return order.handedness
    if word:
        name = _ARRANGEMENTS.get(word, word if word in _WHOLE_NAMES else f"{word} antiferromagnet")
    elif order.is_broad:
        return f"{shape} order with broad peaks"
    elif sites is None:
        return f"{shape} multi-q order"
    elif breaking.conjugacy_class is None and breaking.symbol:
        return f"{breaking.symbol} order"
    elif order.shape_varies or (breaking.conjugacy_class is None and order.directions > 1):
        return f"{sites}-site order of varying shape"
    else:
        name = f"{shape} {sites}-site order"
    return (
        f"{name} with a net moment"
        if order.has_moment and "ferr" not in name.replace("antiferr", "")
        else name
    )


def direction_words(order: Order) -> str | None:
    """As in "along z"."""
    if order.direction is None:
        return None
    is_along, vector, _ = order.direction
    return f"{'along' if is_along else 'in the plane normal to'} {direction_text(vector)}"


def order_entry(
    order: Order, breaking: Breaking, lattice: Lattice, hidden: bool | None, tensors: list[Entry]
) -> Entry:
    direction = None
    if order.direction:
        subject = "Its axis" if order.directions == 1 else "The normal of its plane"
        others = " or an equivalent direction" if order.direction.has_equivalents else ""
        direction = f"{subject} lies {direction_words(order)}{others}"
        if order.multipoles:
            direction = f"In the local axes, the pseudospins lie {direction_words(order)}{others}"
    if has_no_dipoles(order):
        hidden = None if breaking.allows_dipoles else True
    return {
        "rank": order.rank,
        "kind": order.kind,
        "name": order_name(order, breaking, lattice),
        "hidden": hidden,
        "multipoles": order.multipoles or None,
        "wave_vectors": order.wave_vectors,
        "magnetic_cell": order.magnetic_cell,
        "amplitude": order.amplitude,
        "strength": order.strength,
        "shape": SHAPES[order.directions - 1] if is_of_spins(order, lattice) else None,
        "handedness": order.handedness,
        "skyrmion_number": order.skyrmions,
        "breaks_lattice_rotations": "lattice rotations" in breaking.broken,
        "twisted": order.is_twisted and order.skyrmions is None and not lattice.is_flat_list,
        "broad": order.is_broad and order.skyrmions is None and order.arrangement is None,
        "shape_varies": order.shape_varies,
        "axis": order.axis,
        "direction": direction,
        "eigenvalues": order.eigenvalues,
        "tensors": tensors,
    }


def order_sentences(entry: Entry, lattice: Lattice) -> list[str]:
    texts = [wave_vector_text(q) for q in entry["wave_vectors"]]
    waves = " and ".join(texts[:3]) + (f" and {len(texts) - 3} more" if len(texts) > 3 else "")
    what = "ordered spins" if entry["shape_varies"] else entry["shape"] or entry["name"]
    if entry["multipoles"]:
        what = f"the {' and '.join(entry['multipoles'])} components of the pseudospin"
    along = " along the list of sites" if lattice.is_flat_list else ""
    facts = [
        f"Rank {entry['rank']}, {what}, at q = {waves}{along}",
        f"amplitude {entry['amplitude']:.2f}",
    ]
    if entry["broad"]:
        doubt = (
            "I cannot tell its period, because its peaks spread over neighbouring wave vectors. "
            "Domains, stacking faults and periods that do not fit the lattice all do that."
        )
        return ["; ".join(facts) + ".", doubt]
    if entry["twisted"]:
        advice = "A larger lattice would tell domains or a twist from a long period."
        return ["; ".join(facts) + ".", "It winds just once across the lattice.", advice]
    if (entry["magnetic_cell"] or 0) > lattice.basis:
        facts.append(f"a magnetic cell of {entry['magnetic_cell']} sites")
    elif entry["magnetic_cell"] is None and not lattice.is_flat_list:
        facts.append("incommensurate as far as this lattice shows")
    if entry["skyrmion_number"] is not None:
        facts.append(f"skyrmion number {entry['skyrmion_number']:.0f}".replace("-", "−"))
    if entry["handedness"] and entry["handedness"] != entry["name"]:
        facts.append(f"each wave a {entry['handedness']}")
    sentences = ["; ".join(facts) + "."]
    if entry["eigenvalues"]:
        values = ", ".join(f"{value:z.2f}" for value in entry["eigenvalues"]).replace("-", "−")
        sentences.append(f"Its tensor's eigenvalues are in the ratio {values}.")
    return [*sentences, f"{entry['direction']}."] if entry["direction"] else sentences
