"""A transition's estimates as plain values."""

from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.thermodynamics.one_size import SizeEstimate
from gaugempi.analysis.transitions.judging import SizeResult, Transition
from gaugempi.results.estimates import Entry, value_entry


def transition_entry(transition: Transition, dataset: Dataset) -> Entry:
    order, row = transition.order, dataset.parameters[transition.boundary.before[0]]
    others = {name: row[axis] for axis, name in enumerate(dataset.names) if axis != dataset.control}
    return {
        "regimes": list(transition.regimes),
        "kind": transition.limit.kind,
        "reason": transition.limit.reason,
        **_place(transition),
        "control": dataset.names[dataset.control],
        "parameters": others,
        "order": order
        and {
            "regime": transition.regimes[transition.side < 0],
            "field": order.observable.key,
            "description": order.observable.description,
            "wave_vectors": order.given_wave_vectors.tolist(),
        },
        "sizes": [_size_entry(size, dataset.boltzmann) for size in transition.sizes],
    }


def _on_one_lattice(estimate: SizeEstimate, cells: tuple[int, ...]) -> Entry:
    return {
        "t_c": value_entry(estimate.temperature),
        "size": cells,
        "method": estimate.method,
        "bracket": estimate.bracket,
    }


def _place(transition: Transition) -> Entry:
    """Where the sizes give no temperature, that of the job's own stands in, with its size."""
    limit = transition.limit
    entry: Entry = {"decay": value_entry(limit.decay)} if limit.decay else {}
    if not transition.is_infinite:
        return entry | _on_one_lattice(transition.on_main, transition.sizes[transition.main].cells)
    if limit.temperature is None:
        return {
            "t_c": {"value": None, "error": None},
            "size": None,
            "method": None,
            "bracket": None,
        }
    method = {"first order": "extrapolation", "BKT": "eta"}.get(limit.kind, "crossings")
    entry |= {
        "t_c": value_entry(limit.temperature),
        "size": None,
        "method": method,
        "bracket": None,
    }
    if point := limit.critical:
        entry["crossings"] = [each and value_entry(each) for each in point.crossings]
        if limit.kind == "continuous":
            exponents = {"nu": value_entry(point.nu), "eta": value_entry(point.eta)}
            entry |= exponents | {"binder": 1 - point.ratio / 3}
        else:
            entry["effective_nu"] = value_entry(point.nu)
    return entry


def _size_entry(size: SizeResult, boltzmann: float) -> Entry:
    estimate, scale = size.estimate, boltzmann / size.sites
    entry = _on_one_lattice(estimate, size.cells) | {"length": size.length, "sites": size.sites}
    if estimate.by_energy:
        entry["specific_heat_peak"] = value_entry(estimate.by_energy)
    if phases := estimate.phases:
        entry |= {
            "latent_heat": scale * (phases.hot - phases.cold),
            "barrier": value_entry(phases.barrier),
            "passages": estimate.passages,
        }
    if histogram := estimate.histogram:
        entry["histogram"] = {
            "energy": scale * histogram.energies,
            "density": histogram.density / scale,
        }
    return entry | {"curve": size.curve._asdict()} if size.curve else entry
