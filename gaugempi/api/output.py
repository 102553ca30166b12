"""An output folder, read from Python."""

import numbers
import tomllib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gaugempi.analysis.statistics import estimate
from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.api.measuring import values_of
from gaugempi.errors import InputError
from gaugempi.features.cluster import Sites
from gaugempi.features.featurizer import Featurizer
from gaugempi.job.job import Job, to_toml
from gaugempi.readers import shape_spins
from gaugempi.results.estimates import mean_entry
from gaugempi.results.file import read_results
from gaugempi.runtime import Runtime
from gaugempi.store.folder import ANALYSIS, NEUTRONS, RESULTS, SAMPLES
from gaugempi.store.models import TrainedModel, read_models
from gaugempi.store.neutrons import read_pattern
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.store.snapshots import stored_spins, stored_width

if TYPE_CHECKING:
    from gaugempi.analysis.dataset import Dataset
    from gaugempi.stages.planning.plan import JobPlan
    from gaugempi.stages.training.snapshots import Reader

Selection = slice | np.ndarray


class Output:
    """What a job wrote. Files are read when first needed, and never changed.

    Samples are the committed ones, sorted by point, then ladder, then time. Once read, they stay
    the same when the job is extended. Load it again for the new ones.

    Parameters
    ----------
    folder : Path or str
        The output folder, such as "job.out".
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        if not self.folder.is_dir():
            raise InputError(f"{self.folder} is not an output folder.")

    @cached_property
    def results(self) -> dict[str, Any]:
        """The content of results.json."""
        return read_results(self.folder)

    @cached_property
    def _pool(self) -> SamplePool:
        file = SampleFile.open(self.folder / SAMPLES)
        if not file.committed:
            raise InputError(f"{file.path} has no samples yet.")
        return SamplePool([file], [file.committed])

    @cached_property
    def _models(self) -> dict[int, TrainedModel]:
        return read_models(self.folder / ANALYSIS)

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """Each sample's control parameters by name, such as "temperature"."""
        pool = self._pool
        return dict(zip(pool.layout.parameter_names, pool.parameters[pool.point].T, strict=True))

    def series(self, name: str) -> np.ndarray:
        """Read one measurement of every sample.

        Parameters
        ----------
        name : str
            "energy", which is per site, or an order parameter such as "magnetization".

        Returns
        -------
        ndarray
            A value for each sample.
        """
        known = ["energy"] * self._pool.layout.simulated + list(self._pool.layout.orders)
        _require(name, known, "series")
        return self._pool.column(name if name == "energy" else f"order/{name}")

    def features(self, rank: int, samples: Selection = slice(None)) -> np.ndarray:
        """Read the monomial features, as `MonomialFeatures` gives them.

        Parameters
        ----------
        rank : int
            One of the job's ranks.
        samples : slice or ndarray, optional
            A slice, an index array or a mask. By default all samples.

        Returns
        -------
        ndarray
            Of shape (sample, monomial).
        """
        layout = self._pool.layout
        _require(rank, list(layout.ranks), "features of rank")
        return layout.cluster.basis(rank).to_monomials(self._pool.features(rank)[samples])

    def configurations(self, samples: Selection = slice(None)) -> np.ndarray:
        """Read the spins.

        Parameters
        ----------
        samples : slice or ndarray, optional
            A slice, an index array or a mask. By default all samples.

        Returns
        -------
        ndarray
            Of shape (sample, site axes..., colour, component).

        Raises
        ------
        InputError
            If the job ran without `sampling.store_configurations`.
        """
        if not self._pool.layout.configurations:
            raise InputError("The job ran without sampling.store_configurations.")
        layout, stored = self._pool.layout, self._pool.table("configurations")[samples]
        shape = (-1, *layout.cluster.sites.lattice, stored_width(layout.cluster.sites))
        return stored_spins(stored.reshape(shape), layout.cluster.sites)

    @cached_property
    def _plan(self) -> "JobPlan":
        """The job as it last ran. Any files that it names must still be there."""
        from gaugempi.stages.planning.plan import plan_job
        from gaugempi.stages.planning.stored_import import plan_training

        has_results = (self.folder / RESULTS).exists()
        tables = tomllib.loads(
            to_toml(self.results["job"]) if has_results else self._pool.files[0].job
        )
        job = Job.parse(tables | {"output": str(self.folder)}, self.folder.with_name("job.toml"))
        return plan_job(job) if job.finite_size else plan_training(job)

    @cached_property
    def positions(self) -> np.ndarray:
        """The Cartesian (site, 3) positions of the sites, in the order of `snapshots`."""
        from gaugempi.stages.training.size_dataset import job_lattice

        sites = self._pool.layout.cluster.sites
        if (self.folder / RESULTS).exists() and (geometry := self.results.get("hamiltonian")):
            vectors, basis = np.array(geometry["vectors"]), np.array(geometry["sites"])
        elif (lattice := job_lattice(self._plan)).has_neighbours:
            vectors, basis = (
                np.array(lattice.drawn_cell.vectors),
                np.array(lattice.drawn_cell.sites),
            )
        else:
            raise InputError("The job does not say where its sites are. Give data.geometry.")
        cells = np.indices(sites.lattice[: len(vectors)]).reshape(len(vectors), -1).T
        positions = (cells[:, None] + basis).reshape(-1, len(vectors)) @ vectors
        return np.pad(positions, [(0, 0), (0, max(3 - len(vectors), 0))])

    @cached_property
    def _reader(self) -> "Reader":
        from gaugempi.stages.training.snapshots import snapshot_reader

        file = self._pool.files[0]
        catalog = None if file.layout.simulated else self._plan.catalog
        if reader := snapshot_reader(file, file.committed, self._pool.parameters, catalog):
            return reader
        remedy = "Run it afresh with --restart" if file.layout.simulated else "Restore data.files"
        raise InputError(f"The snapshots of {self.folder} are not at hand. {remedy}.")

    def snapshots(self, point: int) -> np.ndarray:
        """Read the snapshots that were kept at one point. Every job keeps some.

        Parameters
        ----------
        point : int
            Its row in `results["thermodynamics"]`.

        Returns
        -------
        ndarray
            Of shape (snapshot, site, component), in the order of time. Triads have the shape
            (snapshot, site, colour, component).

        Raises
        ------
        InputError
            If there is no such point, or the files that the job imported have gone.
        """
        rows = np.argsort(self._pool.parameters[:, 0], kind="stable")
        if not isinstance(point, numbers.Integral) or not -len(rows) <= point < len(rows):
            raise InputError(f"The output has no point {point!r}; it has 0 to {len(rows) - 1}.")
        spins = self._reader(int(rows[point]), len(self._pool))
        return spins[:, :, 0] if spins.shape[2] == 1 else spins

    def measure(self, function: Callable[[np.ndarray], Any]) -> list[dict[str, float]]:
        """Average an observable of one's own over the snapshots of each point.

        Parameters
        ----------
        function : callable
            It takes the `snapshots` of a point, and gives a number for each. A function that takes
            a single snapshot and gives one number will do as well.

        Returns
        -------
        list of dict
            For each row of `results["thermodynamics"]`: the `mean`, its standard `error`, and
            `tau`, the integrated autocorrelation time in snapshots. The error allows for that.

        Raises
        ------
        InputError
            If the function does not give one real number for each snapshot.
        """
        layout = self._pool.layout
        ladders = layout.replicas // layout.points if layout.simulated else 1
        series = (
            values_of(function, self.snapshots(point))
            for point in range(len(self._pool.parameters))
        )
        # The ladders take turns in the snapshots, and each is a series of its own.
        return [mean_entry(estimate(values.reshape(-1, ladders).T)) for values in series]

    def dataset(self) -> "Dataset":
        """Prepare the samples for `analyze`.

        Returns
        -------
        Dataset
            All that the job's own analysis is given.

        Raises
        ------
        InputError
            If the job's Hamiltonian came from a file that has gone.
        """
        from gaugempi.stages.training.job_dataset import job_samples

        count = min(self._pool.files[0].committed, self._plan.target)
        return job_samples(Runtime(), self._plan, count).dataset

    def coefficients(self, rank: int) -> CoefficientMatrix:
        """Read what the machine of one rank has learnt.

        Parameters
        ----------
        rank : int
            One of the job's ranks.

        Returns
        -------
        CoefficientMatrix
            Its matrix C.
        """
        return self._model(rank).matrix

    def decision_function(self, rank: int, spins: ArrayLike, **layout: Any) -> np.ndarray:
        """Evaluate a trained machine's d(x) on new snapshots.

        Parameters
        ----------
        rank : int
            One of the job's ranks.
        spins : array_like
            Snapshots of any lattice size.
        **layout : Any
            `axes`, `lattice` and `values`, as for `MonomialFeatures`.

        Returns
        -------
        ndarray
            A value for each snapshot, which is positive on the cold side.
        """
        model, shaped = self._model(rank), shape_spins(spins, **layout)
        cluster = model.cluster.moved_to(Sites.of(shaped[0], shaped.shape[1:-2]))
        flat = shaped.reshape(len(shaped), -1, *shaped.shape[-2:])
        return model.decision(Featurizer(cluster, [rank])(flat))

    def neutrons(self, regime: int) -> dict[str, np.ndarray]:
        """Read the magnetic neutron intensity of one regime of a magnet.

        Parameters
        ----------
        regime : int
            Its index in `results["regimes"]`.

        Returns
        -------
        dict
            The `intensity` in a plane, at the rows of `hkl`, or of `q` in Cartesian axes. The
            rows of `axes` span that plane. A powder has `powder_intensity` at `powder_q`.
        """
        regimes = self.results.get("regimes", [])
        known = [number for number, entry in enumerate(regimes) if "neutrons" in entry]
        regime += len(regimes) if regime < 0 else 0
        _require(regime, known, "neutron intensity of regime")
        return read_pattern(self.folder / NEUTRONS, regime)

    def _model(self, rank: int) -> TrainedModel:
        _require(rank, list(self._models), "model of rank")
        return self._models[rank]


def _require(wanted: object, known: list[Any], what: str) -> None:
    if wanted not in known:
        raise InputError(f"The output has no {what} {wanted!r}; it has {known}.")


def load_output(folder: Path | str) -> Output:
    """Open a job's output folder. The job may still be running.

    Parameters
    ----------
    folder : Path or str
        The output folder, such as "job.out".

    Returns
    -------
    Output
        Its results, samples and trained machines.

    Raises
    ------
    InputError
        If there is no such folder.
    """
    return Output(folder)
