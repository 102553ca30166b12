"""The whole report, with its figures shared among the processes."""

import importlib
import json
import pickle
from pathlib import Path

from gaugempi.parallel.stop import StopRequest
from gaugempi.parallel.world import World
from gaugempi.results.estimates import Entry
from gaugempi.store import folder

# More would find no figure to draw, and would only load the file system with their imports.
MAX_DRAWERS = 16
# Root also writes the tables. This is in the units of a drawing's cost.
TABLES_COST = 1.0


def prepare_drawing(world: World) -> None:
    """Load matplotlib where it will be needed, as the others may while root trains."""
    if world.mpi_rank < MAX_DRAWERS:
        importlib.import_module("gaugempi.report.drawings")


def write_report(world: World, stop: StopRequest, output: Path, results: Entry) -> None:
    """Collective. All processes have the `results`."""
    drawers = min(world.size, MAX_DRAWERS)
    is_planner = world.mpi_rank == drawers - 1
    plan = world.together(lambda: _share_out(output, results, drawers) if is_planner else [])
    shares = world.gather(plan)[drawers - 1]

    def draw() -> list[Path]:
        own = shares[world.mpi_rank] if world.mpi_rank < drawers else []
        with stop.interrupting():
            paths = [path for work in own for path in pickle.loads(work)()]
        if world.is_root:
            from gaugempi.report.tables import save_tables

            paths += save_tables(results, output / folder.TABLES)
        return paths

    written = [path for paths in world.gather(world.together(draw)) for path in paths]
    world.on_root(lambda: _finish(output, results, written))


def _share_out(output: Path, results: Entry, drawers: int) -> list[list[bytes]]:
    """The costliest first, each to the least busy. As bytes, which make nobody import anything."""
    from gaugempi.report.drawings import drawings

    folder.remove_report(output)
    for name in (folder.FIGURES, folder.TABLES):
        (output / name).mkdir(exist_ok=True)
    shares: list[list[bytes]] = [[] for _ in range(drawers)]
    loads = [TABLES_COST] + [0.0] * (drawers - 1)
    for drawing in sorted(drawings(output, results), key=lambda drawing: -drawing.cost):
        idlest = loads.index(min(loads))
        shares[idlest].append(pickle.dumps(drawing.write))
        loads[idlest] += drawing.cost
    return shares


def _finish(output: Path, results: Entry, written: list[Path]) -> None:
    from gaugempi.report.page import write_page

    files = sorted(path.relative_to(output).as_posix() for path in written)
    (output / folder.REPORT_FILES).write_text(json.dumps(files))
    write_page(output, results, files)
