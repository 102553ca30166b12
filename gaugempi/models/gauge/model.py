"""The O(3)/G lattice gauge model, as the [model] table of a job describes it."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.lattice.bonds import Bond, shells
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.gauge import replica
from gaugempi.models.gauge.deviation import deviation
from gaugempi.models.gauge.orders import known_tensors
from gaugempi.models.gauge.scan import Coupling, CouplingScan, parse_coupling
from gaugempi.models.protocol import Work
from gaugempi.parsing.table import Table
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.point_groups import PointGroup, point_group

MAX_SIZE = 256
# Beyond this J/T, float32 triads no longer resolve the thermal fluctuations.
MAX_REDUCED_COUPLING = 1e4


@dataclass(frozen=True)
class GaugeModel:
    group: str
    size: int
    coupling: Coupling
    triads: str
    scan: CouplingScan | None = None

    unit_cell = UnitCell.hypercubic(3)
    parameter_names = ("J_l", "J_m", "J_n")
    material = None
    boltzmann = 1.0
    linear_span = math.inf

    @classmethod
    def parse(cls, tables: dict[str, Any], folder: Path) -> "GaugeModel":
        table = Table("model", tables["model"], ("group", "size", "coupling", "triads"))
        try:
            group = point_group(table.text("group"))
        except InputError as error:
            raise InputError(f"model.group: {error}" if "group" in table else error) from None
        triads = str(table.values.get("triads", "O3")).replace("(", "").replace(")", "")
        triads = Table("model", {"triads": triads}, ["triads"]).choice("triads", ("O3", "SO3"))
        if triads == "SO3" and group.is_mirrored:
            raise InputError(
                f'model.triads = "SO3" needs a group of proper rotations, and {group.name} has '
                'improper elements. Use "O3".'
            )
        coupling = parse_coupling(table.values.get("coupling", 1.0), "model.coupling")
        size = table.integer("size", 8, 2, MAX_SIZE)
        scan = CouplingScan.parse(tables["scan"], coupling) if "scan" in tables else None
        model = cls(group.name, size, coupling, triads, scan)
        model._check_couplings()
        return model

    def _check_couplings(self) -> None:
        group = point_group(self.group)
        for coupling in self.settings.tolist():
            if len(set(coupling)) > 1 and not group.allows(coupling):
                needed = "J_l = J_m = J_n" if group.is_polyhedral else "J_l = J_m"
                raise InputError(
                    f"{'scan' if self.scan else 'model.coupling'}: {coupling} does not "
                    f"commute with the group {group.name}, which needs {needed}."
                )

    @property
    def title(self) -> str:
        return f"{self.group} at L = {self.size}"

    @property
    def sites(self) -> Sites:
        return Sites((self.size,) * 3, 3, 3, triads=True)

    @property
    def settings(self) -> np.ndarray:
        return np.array(self.scan.couplings if self.scan else [self.coupling])

    @property
    def scan_shape(self) -> tuple[int, ...]:
        return self.scan.shape if self.scan else ()

    @property
    def _scale(self) -> float:
        return float(np.abs(self.settings).max())

    @property
    def temperature_range(self) -> tuple[float, float]:
        return 0.1 * (self._scale or 1), 4 * (self._scale or 1)

    @property
    def order_names(self) -> tuple[str, ...]:
        return tuple(known_tensors(point_group(self.group)))

    @property
    def state_words(self) -> int:
        return replica.state_words(self.size)

    @property
    def replica_bytes(self) -> int:
        return replica.BYTES_PER_SITE * self.size**3

    @property
    def table_bytes(self) -> int:
        return 0

    @property
    def work(self) -> Work:
        return Work(self.sites.count, self.sites.count)

    @property
    def vector_path(self) -> str:
        return replica.path_for(self.size)

    def tables(self) -> dict[str, Any]:
        own = {"group": self.group, "size": self.size, "coupling": list(self.coupling)}
        scan = {"scan": self.scan.source} if self.scan else {}
        return {"model": own | {"triads": self.triads}} | scan

    def identity(self) -> dict[str, Any]:
        keys = {f"model.{key}": value for key, value in self.tables()["model"].items()}
        if self.scan:
            keys["model.coupling"] = None
            keys["scan"] = [list(self.scan.shape), *self.settings.tolist()]
        return keys

    def describe(self) -> list[str]:
        coupling = "scanned" if self.scan else f"diag{self.coupling}"
        return [
            f"H = −Σ Tr(RᵢᵀJUᵢⱼRⱼ) over the bonds of a periodic {self.size}³ lattice, with "
            f"{self.triads} triads R, links U in {self.group} and J = {coupling}."
        ]

    def bond_kinds(self) -> list[tuple[str, list[Bond]]]:
        return [(f"a link in {self.group}", shells(self.unit_cell, 1)[0])]

    def warnings(self) -> list[str]:
        return []

    def check_temperature(self, lowest: float) -> None:
        if self._scale / lowest > MAX_REDUCED_COUPLING:
            raise InputError(
                f"The coupling {self._scale:g} over the temperature {lowest:g} "
                f"exceeds the limit of {MAX_REDUCED_COUPLING:,.0f}."
            )

    def coefficients(self, settings: np.ndarray) -> np.ndarray:
        return -settings

    def point_entry(self, setting: np.ndarray) -> dict[str, Any]:
        return {"coupling": setting}

    def symmetry(self, setting: np.ndarray) -> SymmetryGroup:
        lattice = Lattice((self.size,) * 3, 1, self.unit_cell, 3, (0, 1, 2), triads=True)
        return SymmetryGroup(
            lattice, lattice.operations, PointGroup.orthogonal(3, self.triads == "O3")
        )

    def energies(self, spins: np.ndarray, setting: np.ndarray) -> None:
        return None

    def resized(self, cells: tuple[int, ...]) -> "GaugeModel":
        return dataclasses.replace(self, size=max(cells))

    def sampler(self) -> replica.GaugeSampler:
        lattice = replica.GaugeLattice(point_group(self.group), self.size, self.triads == "O3")
        return replica.GaugeSampler(lattice)

    def deviation(self, matrix: np.ndarray, cluster: Cluster, rank: int) -> float | None:
        if not cluster.is_triad:
            return None
        return deviation(matrix, cluster.basis(rank), point_group(self.group), self.triads == "O3")
