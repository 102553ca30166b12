"""What the rest of the program needs of a model. Nothing outside `models/` asks which it is."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gaugempi.crystals.species import Species
from gaugempi.crystals.structure import CrystalStructure
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.tempering.replica import Replica

# This key of a model's `identity` stands for the Hamiltonian's numbers, whatever they were read
# from. Folders of version 0.3 and earlier lack it.
NUMBERS_KEY = "hamiltonian"


class Work(NamedTuple):
    """How the times of a sweep and of a start grow with the size. A short-range site counts 1."""

    sweep: float
    start: float


class Measurement(Protocol):
    """Fills one float32 record of `size` numbers for each sample."""

    size: int

    def record(self, replica: Any, out: np.ndarray) -> None: ...

    def configuration(self) -> np.ndarray:
        """The spins of the last record, a row to a site: its components, or a triad's rotor."""

    def columns(self, records: np.ndarray) -> dict[str, np.ndarray]:
        """Split records, along their last axis, into "features/n" and "order/name"."""


class Sampler(Protocol):
    """What all replicas of one process share."""

    def replica(self) -> Replica: ...

    def measurement(self, cluster: Cluster, ranks: Sequence[int]) -> Measurement: ...


class LatticeModel(Protocol):
    """A validated Hamiltonian on one lattice, with the settings of its [scan]."""

    @property
    def sites(self) -> Sites: ...

    @property
    def unit_cell(self) -> UnitCell: ...

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """Those besides the temperature."""

    @property
    def settings(self) -> np.ndarray:
        """Rows of parameter values, in C order on a grid of `scan_shape`."""

    @property
    def boltzmann(self) -> float:
        """The energy of one unit of temperature."""


class SampledModel(LatticeModel, Protocol):
    """What tempering needs of H = Σ c_k(parameters) O_k. A replica reports the O_k as its
    conjugates.
    """

    @property
    def temperature_range(self) -> tuple[float, float]:
        """From deep in any order to well above it, judged by the couplings alone."""

    @property
    def order_names(self) -> tuple[str, ...]:
        """The order parameters that a measurement records, for comparison only."""

    @property
    def state_words(self) -> int:
        """The length of a replica's `save`."""

    @property
    def replica_bytes(self) -> int: ...

    @property
    def table_bytes(self) -> int:
        """What a process needs for tables of long-range couplings, while it builds them."""

    @property
    def work(self) -> Work: ...

    @property
    def vector_path(self) -> str:
        """The one that the sampler uses on this processor."""

    def check_temperature(self, lowest: float) -> None:
        """Refuse a temperature that the kernels cannot resolve."""

    def coefficients(self, settings: np.ndarray) -> np.ndarray:
        """A row of c_k for each row of parameter values."""

    def sampler(self) -> Sampler: ...


class AnalyzedModel(LatticeModel, Protocol):
    """What the analysis needs of a Hamiltonian."""

    def symmetry(self, setting: np.ndarray) -> SymmetryGroup: ...

    def energies(self, spins: np.ndarray, setting: np.ndarray) -> np.ndarray | None:
        """The energy a site of (snapshot, site, colour, component), if the spins decide it."""

    def deviation(self, matrix: np.ndarray, cluster: Cluster, rank: int) -> float | None:
        """δ of a learnt matrix from the order built into the model, where it has one."""


class Material(AnalyzedModel, Protocol):
    """What an experiment on a magnet would depend on. A gauge model has none of it."""

    @property
    def crystal(self) -> CrystalStructure | None:
        """All atoms of the cell, also those with no spin, if the job gives them."""

    @property
    def ions(self) -> tuple[Species, ...]:
        """One for each site of the cell."""

    @property
    def moments(self) -> np.ndarray:
        """(site, 3, component): g S, which turns a unit spin into its moment. In μB with units."""

    @property
    def units(self) -> str:
        """Of the energy: "reduced", or "meV" or "K", which have temperatures in kelvin."""

    @property
    def magneton(self) -> float:
        """The energy of a unit moment in a unit field."""

    def field(self, setting: np.ndarray) -> np.ndarray:
        """The applied field as [x, y, z]. In tesla with units."""

    def tables(self) -> dict[str, Any]:
        """The model's own table and [scan], with defaults filled in."""


class Model(SampledModel, AnalyzedModel, Protocol):
    """A job's model. It is small and can be pickled, as root sends it to every process."""

    @property
    def material(self) -> Material | None: ...

    @property
    def title(self) -> str:
        """A few words for the log, such as "Td at L = 8"."""

    @property
    def scan_shape(self) -> tuple[int, ...]:
        """Empty without a [scan], when there is one setting."""

    @property
    def linear_span(self) -> float:
        """The largest ratio of a range's ends that is spaced linearly by default."""

    def tables(self) -> dict[str, Any]:
        """The model's own table and [scan], with defaults filled in."""

    def identity(self) -> dict[str, Any]:
        """The keys that stored samples depend on, by dotted name, as plain JSON values."""

    def describe(self) -> list[str]:
        """Lines that show the Hamiltonian as it was understood."""

    def bond_kinds(self) -> list[tuple[str, list[Bond]]]:
        """The bonds of one cell, in groups that are alike, each with its coupling in words."""

    def warnings(self) -> list[str]:
        """Sentences on what this lattice may get wrong."""

    def point_entry(self, setting: np.ndarray) -> dict[str, Any]:
        """What results.json adds to a point, besides its parameters."""

    def resized(self, cells: tuple[int, ...]) -> "Model":
        """The same Hamiltonian on another number of cells along each axis."""


def has_unit_moments(material: Material | None) -> bool:
    """Whether each site's moment is as long as its unit spin, in any direction."""
    return material is None or np.allclose(np.linalg.svd(material.moments, compute_uv=False), 1)


def setting_at(model: LatticeModel, names: Sequence[str], row: np.ndarray) -> np.ndarray:
    """The model's parameters at a row of control parameters with these `names`."""
    given = dict(zip(names, row, strict=True))
    defaults = zip(model.parameter_names, model.settings[0], strict=True)
    return np.array([given.get(name, value) for name, value in defaults], dtype=float)


def lattice_energies(
    model: AnalyzedModel, names: Sequence[str], spins: np.ndarray, row: np.ndarray
) -> np.ndarray | None:
    """The energy of the whole lattice in each snapshot, in units of temperature."""
    energies = model.energies(spins, setting_at(model, names, row))
    return None if energies is None else model.sites.count / model.boltzmann * energies
