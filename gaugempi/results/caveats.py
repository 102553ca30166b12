"""What the survey could not rule out, and what would."""

from gaugempi.analysis.regimes.confirmation import Status
from gaugempi.analysis.result import Analysis


def caveats(analysis: Analysis) -> list[str]:
    dataset = analysis.dataset
    lattice, typical = dataset.lattice, [regime.reading for regime in analysis.regimes]
    orders = [order for reading in typical for order in reading.orders]
    if dataset.shots:
        return []
    if not dataset.snapshots:
        remedy = "Restore the files" if dataset.is_imported else "Run the job afresh with --restart"
        return [
            "These samples have no snapshots, so only what is uniform on their cluster was "
            f"searched. An order at another wave vector is not ruled out. {remedy} to search all."
        ]
    warnings = []
    if lattice.is_flat_list and not lattice.triads and not any(order.rank == 1 for order in orders):
        missing = "bond orders, chirality" + " and local rules" * (lattice.basis == 1)
        warnings.append(
            "The sites are a flat list, so wave vectors were searched along its index only. A "
            f"dipolar order in another pattern is not ruled out, nor are {missing}. Give "
            "data.lattice and data.geometry."
        )
    is_settled = dataset.compares_sizes and any(each.is_infinite for each in analysis.transitions)
    is_settled |= all(
        each.status == Status.CONFIRMED for each in analysis.regimes if each.reading.orders
    )
    if orders and lattice.dimension <= 2 and not (lattice.is_flat_list or is_settled):
        advice = (
            "These sizes did not settle it."
            if dataset.compares_sizes
            else "Compare several sizes with [finite_size]."
        )
        space = "two dimensions" if lattice.dimension == 2 else "one dimension"
        sizes = "two sizes" if dataset.other_size and not dataset.compares_sizes else "one size"
        theorem = ""
        if lattice.dimension == 1:
            theorem = " A chain with short-range couplings has no order at T > 0."
        elif any(r.breaking and "spin rotations" in r.breaking.broken for r in typical):
            theorem = " No continuous symmetry breaks there at T > 0 (Mermin-Wagner)."
        warnings.append(
            f"In {space}, {sizes} cannot tell an order from a correlation length longer than the "
            f"lattice.{theorem} {advice}"
        )
    if (
        orders
        and dataset.is_thermal
        and all(reading.orders for reading in typical)
        and len(dataset.ladders()) == 1
        and not analysis.uncertain
    ):
        warnings.append("Every temperature looks ordered; add hotter ones to find the transition.")
    return warnings
