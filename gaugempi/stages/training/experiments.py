"""What experiments would see of a magnet's points and regimes, shared among the processes."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaugempi.experiments import susceptibility
from gaugempi.experiments.regime import Entry, RegimeView
from gaugempi.experiments.units import units_entry
from gaugempi.models.protocol import Material, has_unit_moments
from gaugempi.results.estimates import mean_entry
from gaugempi.results.file import strict
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.store import folder
from gaugempi.store.neutrons import Pattern, write_patterns
from gaugempi.store.pool import SamplePool


class Samples(NamedTuple):
    """`spins` gives the snapshots at a row of `parameters`, if there are any."""

    pool: SamplePool
    parameters: np.ndarray
    spins: Callable[[int], np.ndarray] | None


class _Seen(NamedTuple):
    entry: Entry
    pattern: Pattern | None
    mcif: str | None


def with_experiments(runtime: Runtime, plan: JobPlan, samples: Samples, results: Entry) -> Entry:
    """Collective. Adds to the `results`, which all have, and writes neutrons.h5 and the mCIFs."""
    world, model = runtime.world, plan.hamiltonian.material if plan.hamiltonian else None
    rows, regimes = results["thermodynamics"], results["regimes"]
    if model is None:
        world.on_root(lambda: folder.remove_experiments(plan.job.output))
        return results

    def own_share() -> tuple[dict[int, _Seen], dict[int, Entry]]:
        numbers = range(world.size - 1 - world.mpi_rank, len(regimes), world.size)
        with runtime.stop.interrupting():
            points = _Points(plan, model, samples, rows)
            seen = {number: points.seen(regimes[number]) for number in numbers}
            return seen, {row: strict(points.response(row)) for row in world.share(len(rows))}

    seen: dict[int, _Seen] = {}
    for own, responses in world.gather(world.together(own_share)):
        seen |= own
        for row, response in responses.items():
            rows[row] |= response
    for number, each in seen.items():
        regimes[number] = each.entry | (
            {"mcif": folder.structure_name(number)} if each.mcif else {}
        )
    world.on_root(lambda: _write(plan.job.output, seen))
    units, stored = units_entry(model), samples.pool.layout
    if (
        "moment" in units
        and stored.simulated
        and not (stored.weighs_moments or has_unit_moments(model))
    ):
        # An old folder's magnetization is that of unit spins.
        units["magnetization"] = None
    return results | {"units": units}


def _write(output: Path, seen: dict[int, _Seen]) -> None:
    folder.remove_experiments(output)
    if patterns := {number: each.pattern for number, each in seen.items() if each.pattern}:
        write_patterns(output / folder.NEUTRONS, patterns)
    for number, each in seen.items():
        if each.mcif:
            (output / folder.STRUCTURES).mkdir(exist_ok=True)
            with folder.replacing(output / folder.structure_name(number)) as draft:
                draft.write_text(each.mcif, encoding="ascii")


class _Points:
    """The samples of each of the `rows` of `thermodynamics`."""

    def __init__(self, plan: JobPlan, model: Material, samples: Samples, rows: list[Entry]) -> None:
        self._plan, self._model, self._samples = plan, model, samples
        names = plan.layout.parameter_names
        self._values = np.array([[row["parameters"][name] for name in names] for row in rows])
        self._in_pool = {tuple(row): n for n, row in enumerate(samples.pool.parameters.tolist())}
        self._bounds = np.searchsorted(samples.pool.point, range(len(self._in_pool) + 1))
        _, first, of_row = np.unique(
            self._values[:, 1:], axis=0, return_index=True, return_inverse=True
        )
        fields = np.array([model.field(plan.setting(self._values[row])) for row in first])
        self._fields = fields[of_row.ravel()]

    def _spins(self, row: int) -> np.ndarray | None:
        """Those of the nearest point, as a very long ladder is read in stretches."""
        if self._samples.spins is None:
            return None
        nearest = np.abs(self._samples.parameters - self._values[row]).sum(1).argmin()
        spins, sites = self._samples.spins(int(nearest)), self._model.sites
        return spins if spins[0].size == sites.count * sites.components else None

    def seen(self, regime: Entry) -> _Seen:
        row = self._shown(regime)
        setting = self._plan.setting(self._values[row])
        view = RegimeView(regime, self._model, setting, self._spins(row))
        view.name_wave_vectors()
        view.add_moments()
        # An order whose period does not repeat has no structure, and no snapshot stands in for it.
        has_mcif = regime.get("structure") or not regime.get("contradicted")
        return _Seen(view.entry, view.neutrons(row), view.mcif() if has_mcif else None)

    def _shown(self, regime: Entry) -> int:
        """The row nearest to a regime's middle, or for an order to the middle of its cold edge."""
        rows, misses = regime["points"], 0.0
        for name, column in zip(self._plan.layout.parameter_names, self._values.T, strict=True):
            ticks, steps = np.unique(column, return_inverse=True)
            low, high = column[rows].min(), column[rows].max()
            wanted = (low + high) / 2
            if name == "temperature" and low > 0:
                wanted = low if regime["orders"] else np.sqrt(low * high)
            misses = misses + (steps[rows] - np.interp(wanted, ticks, range(len(ticks)))) ** 2
        return rows[int(np.argmin(misses))]

    def response(self, row: int) -> Entry:
        """Along the field. A job with no field gets the susceptibility of a powder."""
        model, temperature = self._model, self._values[row, 0]
        if self._plan.layout.parameter_names[0] != "temperature" or temperature <= 0:
            return {}
        scale = model.sites.count * model.magneton / (model.boltzmann * temperature)
        strengths = np.linalg.norm(self._fields, axis=1)
        if not strengths.any():
            return self._of_powder(row, scale)
        # Where a scan passes through zero, the direction is that of its strongest field.
        leader = row if strengths[row] > 1e-9 * strengths.max() else strengths.argmax()
        direction = self._fields[leader] / strengths[leader]
        field = {"field": strengths[row], "field_direction": direction}
        return field | self._along_field(row, direction, scale)

    def _column(self, name: str, row: int) -> np.ndarray:
        """(ladder, sample, entry). Merged runs and imported snapshots count as one ladder."""
        pool, point = self._samples.pool, self._in_pool[tuple(self._values[row].tolist())]
        values = pool.table(name)[self._bounds[point] : self._bounds[point + 1]]
        is_plain = pool.layout.simulated and len(pool.files) == 1
        ladders = pool.layout.replicas // pool.layout.points if is_plain else 1
        return values.reshape(ladders, -1, values.shape[-1]).astype(float)

    def _lengths(self, row: int) -> np.ndarray | None:
        """|m| of every sample, which a simulation records."""
        layouts = [file.layout for file in self._samples.pool.files]
        is_recorded = "magnetization" in layouts[0].orders and (
            has_unit_moments(self._model) or all(layout.weighs_moments for layout in layouts)
        )
        return self._column("order/magnetization", row)[..., 0] if is_recorded else None

    def _of_powder(self, row: int, scale: float) -> Entry:
        if (lengths := self._lengths(row)) is None:
            if (moments := self._snapshot_moments(row)) is None:
                return {}
            lengths = np.linalg.norm(moments, axis=-1)
        return {"powder_susceptibility": mean_entry(susceptibility.of_powder(lengths, scale))}

    def _along_field(self, row: int, direction: np.ndarray, scale: float) -> Entry:
        """From every sample if the features tell the moment, and else from the snapshots."""
        layout = self._samples.pool.layout
        weights = susceptibility.feature_weights(layout.cluster, direction @ self._model.moments)
        if weights is not None and 1 in layout.ranks:
            spins = layout.cluster.basis(1).to_monomials(self._column("features/1", row))
            moment, chi = susceptibility.along_field(spins @ weights, scale)
        elif (vectors := self._snapshot_moments(row)) is not None:
            lengths = self._lengths(row)
            moment, chi = susceptibility.from_snapshots(vectors, direction, lengths, scale)
        else:
            return {}
        return {
            "moment_along_field": mean_entry(moment),
            "susceptibility_along_field": mean_entry(chi),
        }

    def _snapshot_moments(self, row: int) -> np.ndarray | None:
        if (spins := self._spins(row)) is None:
            return None
        moments = self._model.moments
        means = spins.reshape(len(spins), -1, len(moments), moments.shape[-1]).mean(1, dtype=float)
        return np.einsum("sac,nsc->na", moments, means)[None] / len(moments)
