"""Plain Markov chains of both samplers, reduced to estimates."""

import numpy as np

from gaugempi.analysis.statistics import estimate
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.models.gauge import textbook
from gaugempi.models.gauge.orders import known_tensors
from gaugempi.models.gauge.replica import GaugeLattice, GaugeReplica
from gaugempi.symmetry.point_groups import point_group


def lattice_of(group, triads, size):
    return GaugeLattice(point_group(group), size, triads == "O3")


def started(model, coupling, seed=1, sweeps=512):
    replica = GaugeReplica(model)
    replica.start(np.random.SeedSequence(seed), coupling)
    replica.sweep(0, sweeps, coupling)
    return replica


def measurement_of(model, ranks=(1,)):
    cluster = Cluster.on(Sites((model.lattice.size,) * 3, 3, 3, True))
    return model.measurement(cluster, ranks)


def vector_chain(model, coupling, samples, interval=3):
    replica, measurement = started(model, coupling, sweeps=1024), measurement_of(model)
    records, bonds = np.empty((samples, measurement.size), np.float32), np.empty((samples, 3))
    for sample in range(samples):
        replica.sweep(1024 + sample * interval, interval, coupling)
        replica.conjugates(bonds[sample])
        measurement.record(replica, records[sample])
    columns = measurement.columns(records)
    series = {name[6:]: values for name, values in columns.items() if name.startswith("order/")}
    series["energy"] = -bonds @ coupling / model.lattice.size**3
    return {name: estimate(values) for name, values in series.items()}


def textbook_chain(lattice, coupling, samples, interval=30):
    replica, tensors = textbook.TextbookReplica(lattice, 2), known_tensors(lattice.group)
    replica.sweep(5000, coupling)
    series = {name: np.empty(samples) for name in ("energy", *tensors)}
    for sample in range(samples):
        replica.sweep(interval, coupling)
        bonds = textbook.bond_sums(replica.triads, replica.links)
        series["energy"][sample] = -bonds @ coupling / lattice.size**3
        for name, tensor in tensors.items():
            series[name][sample] = textbook.order_parameter(replica.triads, tensor)
    return {name: estimate(values) for name, values in series.items()}


def worst_deviation(ours, theirs):
    """In combined standard errors. `theirs` maps names to (mean, error) or to estimates."""
    pairs = {n: (t.value, t.error) if hasattr(t, "value") else t for n, t in theirs.items()}
    return max(abs(ours[n].value - m) / np.hypot(ours[n].error, e) for n, (m, e) in pairs.items())
