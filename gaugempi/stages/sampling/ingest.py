"""The sampling stage of a [data] job: every process reads and featurizes its share of the files."""

import contextlib
import functools
import logging
import time

import numpy as np

from gaugempi.errors import Stopped
from gaugempi.features.featurizer import Featurizer
from gaugempi.job.job import to_toml
from gaugempi.readers import Catalog, read
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.sampling.sample_file import commit, prepare_sample_file
from gaugempi.store.checkpoint import Progress, stored_progress, write_checkpoint
from gaugempi.store.folder import CHECKPOINT
from gaugempi.timing import Stopwatch, added, over_processes

log = logging.getLogger(__name__)

# Spin components that one process reads between commits: a few seconds of work.
ROUND_VALUES = 2**27


def ingest(runtime: Runtime, plan: JobPlan, catalog: Catalog) -> None:
    """Collective. Returns with the samples complete, or raises `Stopped` after a commit."""
    world, layout, checkpoint = runtime.world, plan.layout, plan.job.output / CHECKPOINT
    sites = layout.cluster.sites
    per_round = world.size * max(
        ROUND_VALUES // (sites.count * sites.colours * sites.components), 1
    )
    points = np.unique(catalog.parameters, axis=0, return_inverse=True)[1].ravel()

    def featurize(first: int, count: int) -> None:
        share = world.share(count)
        row = first + share.start
        with contextlib.closing(world.open_writer(file.path)) as writer:
            for spins in read(catalog, row, first + share.stop) if share else ():
                columns = featurizer.datasets(featurizer(spins))
                file.write(writer, 0, row, columns | {"point": points[row : row + len(spins)]})
                row += len(spins)
            writer.sync()

    log.info("Reading %s snapshots of %s sites.", f"{catalog.count:,}", f"{sites.count:,}")
    for note in catalog.notes:
        log.info("%s", note)
    with Stopwatch() as stopwatch:
        done = 0 if plan.needs_new_features else plan.done
        earlier = world.on_root(lambda: stored_progress(checkpoint) if done else None)
        file = prepare_sample_file(world, plan, done)
        featurizer = world.together(lambda: Featurizer(layout.cluster, layout.ranks))
        while done < catalog.count:
            begun, count = time.monotonic(), min(per_round, catalog.count - done)
            world.together(functools.partial(featurize, done, count))
            done += count
            timing = over_processes(world.gather(stopwatch.split()))
            timing = added(earlier.timing if earlier else {}, timing)
            header = {"job": to_toml(plan.job.table()), "provenance": file.provenance}
            header["progress"] = vars(Progress(layout.identity, 0, done, {}, timing))
            write_checkpoint(world, checkpoint, header, {}, ())
            world.on_root(functools.partial(commit, file, done, plan.parameters))
            runtime.progress("Reading", done, catalog.count)
            reasons = world.gather(runtime.stop.reason(time.monotonic() - begun))
            if any(reasons) and done < catalog.count:
                raise Stopped(next(filter(None, reasons)))
