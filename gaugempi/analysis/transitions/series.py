"""All that the samples of every size say of one boundary between regimes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.runs import Run, Stretch
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.analysis.transitions.boundaries import Boundary
from gaugempi.analysis.transitions.measuring import archive_series, few_snapshots_series
from gaugempi.analysis.transitions.order_parameters import are_alike
from gaugempi.analysis.workers import Workers

# With one size, snapshots are measured at so many points on either side of a boundary.
NEAR = 10


@dataclass(frozen=True)
class Size:
    """`energy` has every sample. `order` has the order parameter, of all samples or of a few."""

    cells: tuple[int, ...]
    length: int
    sites: int
    energy: LadderSeries | None
    order: LadderSeries | None
    is_main: bool


def gather_series(
    survey: Survey, boundary: Boundary, channel: Channel | None, workers: Workers
) -> tuple[Channel | None, list[Size]]:
    """The channel that was measured, and its series at each size.

    A like channel that the simulation has recorded stands in, as every sample has that one.
    """
    dataset, before, after = survey.dataset, boundary.before, boundary.after
    control = dataset.parameters[:, dataset.control].tolist()
    whole = Stretch(
        dataset.parameters[before[0]], dataset.control, (control[before[0]], control[after[-1]])
    )
    near = replace(whole, bounds=(control[before[-NEAR:][0]], control[after[:NEAR][-1]]))
    channel, stored = _recorded_instead(channel, dataset.main_run, survey.criteria)

    def series_of(run: Run) -> Size:
        stretch = whole if run.is_main else whole.widened(run.parameters)
        narrow, recording = stretch if dataset.compares_sizes else near, run.recording
        energy, order = recording.series(stretch, None) if recording else None, None
        if recording and stored and stored in recording.channels:
            order = recording.series(stretch, recording.channels.index(stored))
        elif channel and run.archive and 4 * len(run.parameters) <= len(run.archive.parameters):
            order = archive_series(run, narrow, channel, dataset, workers)
            energy = order if order.energies else None
        elif channel:
            order = few_snapshots_series(run, narrow, channel, workers)
        return Size(
            run.cells, run.length, run.sites.count, _usable(energy), _usable(order), run.is_main
        )

    # The two sizes of a default job are compared only by an order parameter that every sample has.
    is_recorded = dataset.main_run.recording and stored in dataset.main_run.recording.channels
    runs = dataset.runs if dataset.compares_sizes or is_recorded else [dataset.main_run]
    return channel, list(map(series_of, runs))


def _recorded_instead(
    channel: Channel | None, run: Run, criteria: Criteria
) -> tuple[Channel | None, dict[str, Any] | None]:
    """The channel to use, and its stored form."""
    if channel is None:
        return None, None
    for stored in run.recording.channels if run.recording else ():
        recorded = Channel.from_stored(stored, run.lattice)
        if recorded and are_alike(channel, recorded, criteria):
            return recorded, stored
    return channel, channel.stored()


def _usable(series: LadderSeries | None) -> LadderSeries | None:
    """A curve needs three points, and its errors need four samples."""
    if series is None or len(series.control) < 3 or series.shortest < 4:
        return None
    values = [*(series.squares or ()), *(series.energies or ())]
    return series if all(np.isfinite(each).all() for each in values) else None
