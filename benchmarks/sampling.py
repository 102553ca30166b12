"""The cost of an independent sample: ns a site and sweep, times the slower τ, at L = 8."""

from collections.abc import Callable

import numpy as np

from benchmarks.harness import Bench, Figure, header, in_turns, replica_at, row
from gaugempi.analysis.statistics import WINDOW_IN_TAUS, autocorrelation_time
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.models.gauge import textbook
from gaugempi.models.gauge.orders import known_tensors
from gaugempi.models.gauge.replica import GaugeLattice
from gaugempi.symmetry.point_groups import point_group

SIZE = 8
# (group, J/T): sweeps between the textbook sampler's measurements, well below its τ.
POINTS = {("Td", 2.0): 50, ("Td", 2.6): 100, ("Oh", 3.6): 150, ("Ih", 7.0): 250}
# The textbook sampler takes several times longer at the other points, which need this effort.
TEXTBOOK_POINT, FULL_EFFORT = ("Td", 2.0), 2

# Some sweeps, and the factor that turns their seconds into ns a site and sweep.
Timed = tuple[Callable[[], object], float]


def slower_tau(series: np.ndarray, interval: int) -> Figure:
    tau = max(map(autocorrelation_time, series))
    # Madras and Sokal's variance of the windowed estimate.
    relative = np.sqrt(2 * (2 * WINDOW_IN_TAUS * tau + 1) / series.shape[1])
    return Figure(interval * tau, interval * tau * relative)


def ours(group: str, beta: float) -> tuple[Timed, Figure]:
    (model, replica), coupling, count = (
        replica_at(group, beta, SIZE, 2048),
        np.full(3, beta),
        60_000,
    )
    measurement = model.measurement(Cluster.on(Sites((SIZE,) * 3, 3, 3, True)), [1])
    records, bonds = np.empty((count, measurement.size), np.float32), np.empty((count, 3))
    for sweep in range(count):
        replica.sweep(sweep, 1, coupling)
        replica.conjugates(bonds[sweep])
        measurement.record(replica, records[sweep])
    series = np.array([bonds.sum(1), measurement.columns(records)["order/polyhedral"]])
    return (lambda: replica.sweep(0, 4096, coupling), 1e9 / 4096 / SIZE**3), slower_tau(series, 1)


def textbook_sampler(group: str, beta: float, effort: float) -> tuple[Timed, Figure]:
    lattice, coupling = GaugeLattice(point_group(group), SIZE, True), np.full(3, beta)
    replica, interval = textbook.TextbookReplica(lattice, 1), POINTS[group, beta]
    tensor = known_tensors(lattice.group)["polyhedral"]
    replica.sweep(200 * interval, coupling)
    series = np.empty((2, round(3000 * effort)))
    for sample in series.T:
        replica.sweep(interval, coupling)
        sample[0] = textbook.bond_sums(replica.triads, replica.links).sum()
        sample[1] = textbook.order_parameter(replica.triads, tensor)
    return (lambda: replica.sweep(200, coupling), 1e9 / 200 / SIZE**3), slower_tau(series, interval)


def run(bench: Bench) -> None:
    name = "peer" if bench.peer else "textbook"
    header("Point", "ns a site", "τ", f"{name} ns", f"{name} τ", "Cost ratio")
    for group, beta in POINTS:
        (sweeps, tau), point = ours(group, beta), f"{group}, J/T = {beta}"
        if bench.peer:
            (cost,), found = in_turns(sweeps), bench.peer.sampling_cost(group, beta, SIZE)
            their_cost, their_tau = cost.like(found.ns_per_site), Figure(found.tau, found.tau_error)
        elif (group, beta) == TEXTBOOK_POINT or bench.effort >= FULL_EFFORT:
            their_sweeps, their_tau = textbook_sampler(group, beta, bench.effort)
            cost, their_cost = in_turns(sweeps, their_sweeps)
        else:
            row(point, *in_turns(sweeps), tau, "", "", "")
            continue
        ratio = their_cost.times(their_tau).over(cost.times(tau))
        row(point, cost, tau, their_cost, their_tau, ratio)
