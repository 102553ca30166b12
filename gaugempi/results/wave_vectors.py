"""Where in the Brillouin zone a regime orders, in words."""

from gaugempi.results.estimates import Entry
from gaugempi.results.wording import listed


def wave_vector_sentences(regime: Entry) -> list[str]:
    """None unless a wave vector has a name, or is not what it seems in a centred cell."""
    names = [name for order in regime["orders"] for name in order.get("wave_vector_names", ())]
    places = [f"{'on' if '–' in name else 'at'} {name}" for name in dict.fromkeys(names) if name]
    if places and None in names:
        places.append("at a general point")
    lines = [f"In the Brillouin zone it lies {listed(places)}."] if places else []
    for order in regime["orders"][:1]:
        for folded, q in zip(
            order["wave_vectors"][:1], order.get("unfolded_wave_vectors", ()), strict=False
        ):
            if any(abs(x - y) > 1e-6 for x, y in zip(folded, q, strict=True)):
                text = ", ".join(f"{x:.4g}" for x in q).replace("-", "−")
                lines.append(f"The cell is centred, and the propagation vector is k = ({text}).")
    return lines
