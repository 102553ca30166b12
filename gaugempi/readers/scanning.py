"""Making the catalog: every check that does not take reading all the spins."""

import math
from dataclasses import replace

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.parallel.world import World
from gaugempi.readers.catalog import Catalog, converted
from gaugempi.readers.crew import Crew
from gaugempi.readers.files import find_files, fingerprint, reading
from gaugempi.readers.parameters import parameter_values
from gaugempi.readers.parts import SAMPLE_NUMBERS, Part, scan_parts
from gaugempi.readers.plausibility import check_meaning, safe_scale, typical_length
from gaugempi.readers.pooling import first_shots
from gaugempi.readers.sites.geometry import job_lattice, regrouped, regrouped_flags, stored_lattice
from gaugempi.readers.source import Source

REORDERED = "-reordered"
EMPTIED = "-emptied"
RESCALED = "-rescaled"
"""What a fingerprint gains where the spins differ from those that earlier formats imported."""

_LONGEST_RATIO = 1e4
_MOST_NOTES = 4


def scan(
    data: Data,
    need_parameters: bool = True,
    unit_cell: UnitCell | None = None,
    cells: tuple[int, ...] | None = None,
    world: World | None = None,
) -> Catalog:
    """Index the files, and check all that does not take reading every spin.

    Without `need_parameters`, control parameters that the files lack are NaN. `unit_cell` and
    `cells` stand in for data.geometry and data.lattice. With a `world`, the call is collective.
    """
    crew = Crew(world)

    def work() -> Catalog:
        files, placed = find_files(data.files), with_geometry(data, unit_cell, cells)
        digest = fingerprint(data, files)
        parts = _of_one_shape(scan_parts(placed, files, crew), placed)
        return _pooled(_catalog(placed, parts, digest, need_parameters), data.pool)

    return crew.lead(work)


def with_geometry(data: Data, unit_cell: UnitCell | None, cells: tuple[int, ...] | None) -> Data:
    geometry, lattice = data.geometry or unit_cell, data.lattice or cells
    if geometry and lattice:
        lattice = job_lattice(lattice, geometry)
    return replace(data, geometry=geometry, lattice=lattice, has_hamiltonian=bool(unit_cell))


def _of_one_shape(parts: list[Part], data: Data) -> list[Part]:
    if geometry := data.geometry:
        parts = [
            (
                source,
                replace(layout, lattice=stored_lattice(layout.lattice, geometry, source.label)),
            )
            for source, layout in parts
        ]
    elif not data.lattice and len({layout.lattice for _, layout in parts}) > 1:
        # Where positions show a lattice in only some files, as on melting, it holds for none.
        sites = {s.inner_shape[:-1] if s.kept is None else s.kept.shape for s, _ in parts}
        if len(sites) == 1 and len(flat := sites.pop()) == 1:
            parts = [
                (replace(source, crystal=None), replace(layout, lattice=flat, sites=source.kept))
                for source, layout in parts
            ]
    first_source, first = parts[0]
    for source, layout in parts:
        if (layout.lattice, layout.spin_shape) != (first.lattice, first.spin_shape):
            raise InputError(
                f"{source.label} has {layout.describe()}, but {first_source.label} has "
                f"{first.describe()}. All snapshots must have one shape."
                + "".join(f" {note}" for note in {*source.notes} ^ {*first_source.notes})
            )
    return parts


def _catalog(data: Data, parts: list[Part], digest: str, need_parameters: bool) -> Catalog:
    # A wrong unit shows in any snapshot: say so now, not in the middle of an import.
    tried = [parts[index] for index in sorted({0, len(parts) // 2, len(parts) - 1})]
    samples = [_some_numbers(part) for part in tried]
    (first_source, first), scale = parts[0], 1.0
    if len({sample.shape[-1] for sample in samples}) == 1:
        check_meaning(samples, first.values, first_source.label)
    if first.values == "raw":
        length = typical_length(samples)
        scale, longest = safe_scale(length), _LONGEST_RATIO * length
        parts = [(source, replace(layout, longest=longest)) for source, layout in parts]
    for source, layout in tried:
        next(converted(source, layout, 0, 1, 1))
    sources = [source for source, _ in parts]
    parameters = [parameter_values(each, sources, need_parameters) for each in data.parameters]
    marks = {
        REORDERED: any(
            (data.lattice and layout.is_sorted) or (source.crystal and source.crystal.amends_order)
            for source, layout in parts
        ),
        EMPTIED: any(map(_drops_directions, tried)),
        RESCALED: scale != 1,
    }
    notes = [*dict.fromkeys(note for source in sources for note in source.notes)][:_MOST_NOTES]
    if first.has_empty_sites:
        notes.append("The lattice keeps the places of the atoms left out, as empty sites.")
    return Catalog(
        count=sum(source.count for source in sources),
        lattice=first.lattice,
        colours=first.colours,
        components=first.components,
        parameter_names=tuple(parameter.name for parameter in data.parameters),
        parameters=np.stack(parameters, axis=1),
        fingerprint=digest + "".join(mark for mark, applies in marks.items() if applies),
        parts=tuple(parts),
        unit_cell=_unit_cell(parts[0], data),
        periodic=_periodic(sources, first.lattice, data),
        notes=tuple(notes),
        scale=scale,
    )


def _some_numbers(part: Part) -> np.ndarray:
    source, layout = part
    count = min(source.count, max(1, SAMPLE_NUMBERS // math.prod(source.inner_shape)))
    with reading(source.path):
        batches = [*source.batches(0, count, count)]
        # A run may start ordered, and show its range of numbers only later.
        if count < source.count:
            batches += source.batches(source.count - 1, source.count, 1)
    return layout.numbers(np.concatenate(batches))


def _drops_directions(part: Part) -> bool:
    """Whether an empty site has a direction in the file."""
    source, layout = part
    if layout.kept is None or not layout.has_empty_sites:
        return False
    with reading(source.path):
        return bool(np.delete(next(source.batches(0, 1, 1)), layout.kept, axis=1).any())


def _unit_cell(part: Part, data: Data) -> UnitCell | None:
    """A helix and its mirror image differ only in the vectors, so the file's own come first."""
    crystal, lattice = part[0].crystal, part[1].lattice
    if crystal is None or crystal.unit_cell is None:
        return data.geometry
    if data.geometry:
        return crystal.unit_cell if crystal.fits_geometry else data.geometry
    return regrouped(crystal.unit_cell, crystal.lattice, lattice)


def _periodic(sources: list[Source], lattice: tuple[int, ...], data: Data) -> tuple[bool, ...]:
    if flags := data.periodic:
        if len(flags) > len(lattice):
            raise InputError(
                f"data.periodic has {len(flags)} entries, but the lattice has {len(lattice)} axes."
            )
        rest = flags[0] if len(flags) == 1 else True
        return (*flags, *[rest] * (len(lattice) - len(flags)))
    stated = {
        (s.crystal.lattice, s.crystal.periodic)
        if s.crystal and s.crystal.periodic
        else ((math.prod(lattice),), (s.periodic,))
        for s in sources
    }
    return tuple(map(all, zip(*(regrouped_flags(*each, lattice) for each in stated), strict=True)))


def _pooled(catalog: Catalog, pool: int) -> Catalog:
    if pool == 1:
        return catalog
    firsts = first_shots(catalog.parameters, pool, catalog.parameter_names)
    return replace(
        catalog,
        count=len(firsts),
        lattice=(pool, *catalog.lattice),
        parameters=catalog.parameters[firsts],
        periodic=(False, *catalog.periodic),
        pool=pool,
        first_shots=firsts,
    )
