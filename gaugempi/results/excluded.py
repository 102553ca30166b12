"""What the search of a regime without order has ruled out."""

import math
from collections import Counter

from gaugempi.analysis.regimes.regime import Exclusion
from gaugempi.lattice.lattice import Lattice
from gaugempi.results.estimates import Entry
from gaugempi.results.wording import listed

_NUMBERS = {2: "two", 3: "three", 4: "four"}


def excluded_entry(exclusion: Exclusion, lattice: Lattice, where: str, rows: list[int]) -> Entry:
    """`where` names the points that were searched, and `rows` are theirs in `thermodynamics`."""
    amplitude, at_corners = (
        math.ceil(100 * a) / 100 for a in (exclusion.amplitude, exclusion.at_corners)
    )
    channels = _searched(exclusion)
    waves = (
        "every wave vector along the list of sites" if lattice.is_flat_list else "every wave vector"
    )
    if lattice.triads:
        waves = "every wave vector up to rank 2, and the corners of the zone beyond"
    if amplitude < 1:
        bound = (
            f"Any such order with an amplitude above {amplitude:g} ({at_corners:g} at the centre "
            "or a corner of the zone) is ruled out with 95% confidence. Perfect order has about 1."
        )
    elif at_corners < 1:
        bound = (
            f"At the centre or a corner of the zone, an amplitude above {at_corners:g} is ruled "
            "out with 95% confidence. Elsewhere the snapshots are too few to rule out any."
        )
    else:
        bound = "The snapshots are too few, too alike or too correlated to rule out any amplitude."
    return {
        "amplitude": amplitude,
        "amplitude_at_corners": at_corners,
        "channels": channels,
        "points": rows,
        "text": f"Searched at {where}, at {waves}: {listed(channels)}. {bound}",
    }


def _searched(exclusion: Exclusion) -> list[str]:
    top = max(observable.rank for observable in exclusion.observables if observable.kind == "spin")
    texts = ["single spins" if top == 1 else f"the multipoles of one spin up to rank {top}"]
    clusters = {
        frozenset(observable.supports): observable.rank
        for observable in exclusion.observables
        if observable.kind != "spin"
    }
    for rank, count in sorted(Counter(clusters.values()).items()):
        kinds = "1 kind" if count == 1 else f"{count} kinds"
        texts.append(f"products of {_NUMBERS[rank]} spins on {kinds} of cluster")
    return texts
