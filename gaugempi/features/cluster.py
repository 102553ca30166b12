"""Which spins of a snapshot are multiplied with each other before the lattice average."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.features.basis import Basis, feature_count, make_basis
from gaugempi.symmetry.rotations import are_triads

COLOURS = "lmn"
MAX_RANK = 6
# The coefficient matrix has the square of this many entries: 0.5 GB.
MAX_FEATURES = 8000


@dataclass(frozen=True)
class Sites:
    """What one snapshot holds. `triads` says that each site's colours are orthonormal.

    `length` is the spins' root mean square length, which sets the scale of the features.
    """

    lattice: tuple[int, ...]
    colours: int
    components: int
    triads: bool
    length: float = field(default=1.0, compare=False)

    @classmethod
    def of(cls, spins: np.ndarray, lattice: tuple[int, ...]) -> "Sites":
        """Describe snapshots given as (..., colour, component)."""
        length = float(f"{np.sqrt(np.square(spins).sum(-1).mean()):.2g}")
        return cls(lattice, spins.shape[-2], spins.shape[-1], are_triads(spins), length or 1.0)

    @property
    def count(self) -> int:
        return math.prod(self.lattice)


@dataclass(frozen=True)
class Cluster:
    """Some colours of a block of unit cells, each of `cell` consecutive sites.

    Clusters tile the lattice without overlap, so that a place in the cluster is a sublattice.
    """

    sites: Sites
    colours: tuple[int, ...]
    cell: int
    block: tuple[int, ...]

    @classmethod
    def on(
        cls, sites: Sites, colours: tuple[int, ...] = (), cell: int = 1, block: tuple[int, ...] = ()
    ) -> "Cluster":
        """Fit a cluster to the sites. By default it is all colours of one site."""
        if max(colours, default=0) >= sites.colours:
            raise InputError(
                f"features.colours asks for colour {max(colours) + 1}, "
                f"but a site has only {sites.colours}."
            )
        if sites.lattice[-1] % cell:
            raise InputError(
                f"features.cell = {cell} does not divide the {sites.lattice[-1]} sites "
                "of the last lattice axis."
            )
        cells = _cells(sites.lattice, cell)
        block = block or (1,) * len(cells)
        if len(block) != len(cells) or any(n % b for n, b in zip(cells, block, strict=True)):
            hint = " Give flat data their axes with data.lattice." if len(cells) == 1 else ""
            raise InputError(
                f"features.block = {list(block)} does not tile the lattice of "
                f"{' × '.join(map(str, cells))} cells.{hint}"
            )
        return cls(sites, colours or tuple(range(sites.colours)), cell, block)

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Cluster":
        """The inverse of `dataclasses.asdict`, after a trip through JSON."""
        sites = Sites(**fields["sites"] | {"lattice": tuple(fields["sites"]["lattice"])})
        return cls(sites, tuple(fields["colours"]), fields["cell"], tuple(fields["block"]))

    def moved_to(self, sites: Sites) -> "Cluster":
        """The same cluster on other snapshots, which may have another lattice size."""
        own = self.sites
        if (sites.colours, sites.components) != (own.colours, own.components):
            raise InputError(
                f"The model is for sites with {own.colours} spin(s) of {own.components} "
                f"component(s), and these have {sites.colours} of {sites.components}."
            )
        if self.is_triad and not sites.triads:
            raise InputError("The model is for orthonormal triads, and these spins are not.")
        lattice = own.lattice if sites.lattice == (own.count,) else sites.lattice
        block = self.block if max(self.block) > 1 else ()
        moved = replace(sites, lattice=lattice, triads=own.triads)
        return Cluster.on(moved, self.colours, self.cell, block)

    @property
    def site_count(self) -> int:
        return self.cell * math.prod(self.block)

    @property
    def spins(self) -> int:
        return self.site_count * len(self.colours)

    @property
    def count(self) -> int:
        """The number of clusters in a snapshot."""
        return self.sites.count // self.site_count

    @property
    def is_triad(self) -> bool:
        return self.sites.triads and self.spins == len(self.colours) == 3

    @property
    def labels(self) -> list[str]:
        """Names for the spins: l, m, n or s, with the site's number in a cluster of several."""
        if self.sites.colours == 1:
            letters = ["s"]
        else:
            alphabet = COLOURS if self.sites.colours <= 3 else "abcdefghijklmnopqrstuvwxyz"
            letters = [alphabet[colour % 26] * (1 + colour // 26) for colour in self.colours]
        if self.site_count == 1:
            return letters
        return [f"{letter}{site}" for site in range(self.site_count) for letter in letters]

    def feature_count(self, rank: int) -> int:
        return feature_count(self.spins, self.sites.components, rank, self.is_triad)

    def check_rank(self, rank: int) -> None:
        size = self.feature_count(rank)
        if size > MAX_FEATURES:
            raise InputError(
                f"A cluster of {self.spins} spins has {size:,} features at rank {rank}, and a "
                f"coefficient matrix of {8e-9 * size**2:,.1f} GB; the limit is {MAX_FEATURES:,} "
                "features. Lower features.ranks, or choose fewer colours or a smaller block."
            )

    def basis(self, rank: int) -> Basis:
        self.check_rank(rank)
        return make_basis(self.spins, self.sites.components, rank, self.is_triad)

    def variable_index(self) -> np.ndarray:
        """Where each (variable, cluster) lies in a flattened (site, colour, component) array."""
        cells = _cells(self.sites.lattice, self.cell)
        tiles = [n for size, b in zip(cells, self.block, strict=True) for n in (size // b, b)]
        shape = (*tiles, self.cell, self.sites.colours, self.sites.components)
        index = np.arange(math.prod(shape)).reshape(shape)[..., self.colours, :]
        across = range(0, len(tiles), 2)
        return np.moveaxis(index, across, range(-len(cells), 0)).reshape(-1, self.count)


def _cells(lattice: tuple[int, ...], cell: int) -> tuple[int, ...]:
    if cell > 1 and lattice[-1] == cell and len(lattice) > 1:
        return lattice[:-1]
    return (*lattice[:-1], lattice[-1] // cell)
