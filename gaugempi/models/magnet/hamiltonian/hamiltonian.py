"""A magnet's Hamiltonian for unit spins, as arrays of numbers.

H = Σ_bonds [SᵢᵀJSⱼ + b (Sᵢ·Sⱼ)²] + Σ_sites [SᵀAS + c ΣSₐ⁴ + sextic(S) − h·S]
    + Σ_plaquettes K product
    + the dipolar energy
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian import plaquettes as plaquette_terms
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.hamiltonian.dipoles import Dipoles
from gaugempi.models.magnet.hamiltonian.plaquettes import Plaquette

_ARRAYS = ("exchange", "biquadratic", "anisotropy", "cubic", "field", "sextic", "products")


@dataclass(frozen=True, eq=False)
class Hamiltonian:
    """Matrices and vectors have a row for each component of a spin, and J includes the DM term.

    All arrays but `axes` may have one more axis in front, which counts the O_k of H = Σ c_k O_k.
    """

    bonds: tuple[Bond, ...]
    exchange: np.ndarray  # (bond, component, component)
    biquadratic: np.ndarray  # (bond,)
    anisotropy: np.ndarray  # (site, component, component), symmetric
    cubic: np.ndarray  # (site,)
    field: np.ndarray  # (site, component)
    sextic: np.ndarray  # (site, monomial), as in sextics.py
    plaquettes: tuple[Plaquette, ...]
    products: np.ndarray  # (plaquette,), as in plaquettes.py
    axes: np.ndarray  # (site, 3): a spin is ± this unit vector, or free if it is zero
    dipoles: Dipoles | None = None

    @property
    def site_count(self) -> int:
        return self.field.shape[-2]

    @property
    def components(self) -> int:
        return self.field.shape[-1]

    @property
    def arrays(self) -> list[np.ndarray]:
        strength = [self.dipoles.strength] if self.dipoles else []
        return [getattr(self, name) for name in _ARRAYS] + strength

    @property
    def has_axis(self) -> np.ndarray:
        return np.abs(self.axes).max(1) > 0

    @property
    def links(self) -> list[Bond]:
        """The pairs of sites that share a term: the bonds, then those within plaquettes."""
        return [*self.bonds, *itertools.chain(*map(plaquette_terms.links, self.plaquettes))]

    @property
    def coupled_bonds(self) -> list[Bond]:
        """The links that are not zero but for rounding, as in J = cos(π/2)."""
        sizes = np.abs(self.exchange).sum((-1, -2)) + np.abs(self.biquadratic)
        pairs = [math.comb(len(plaquette), 2) for plaquette in self.plaquettes]
        sizes = np.concatenate([sizes, np.repeat(np.abs(self.products), np.array(pairs, int))])
        return list(itertools.compress(self.links, sizes > 1e-9 * sizes.max(initial=0)))

    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> "Hamiltonian":
        arrays: dict[str, Any] = {name: function(getattr(self, name)) for name in _ARRAYS}
        if self.dipoles:
            arrays["dipoles"] = replace(self.dipoles, strength=function(self.dipoles.strength))
        return replace(self, **arrays)

    def combined(self, coefficients: np.ndarray) -> "Hamiltonian":
        """The sum of the terms with these coefficients, or one such sum for each row of them."""
        return self.mapped(lambda array: np.tensordot(coefficients, array, 1))

    def on_box(self, cells: tuple[int, ...]) -> "Hamiltonian":
        """A bond that the periodic boundaries bring back to its own site becomes an anisotropy."""
        anisotropy, kept = self.anisotropy.copy(), []
        for number, bond in enumerate(self.bonds):
            if not returns_home(bond, cells):
                kept.append(number)
                continue
            matrix = self.exchange[..., number, :, :]
            constant = self.biquadratic[..., number, None, None] * np.eye(self.components)
            anisotropy[..., bond.first, :, :] += (matrix + matrix.swapaxes(-1, -2)) / 2 + constant
        return replace(
            self,
            bonds=tuple(self.bonds[number] for number in kept),
            exchange=self.exchange[..., kept, :, :],
            biquadratic=self.biquadratic[..., kept],
            anisotropy=anisotropy,
        )

    def with_equal_copies(self, axes: list[int]) -> "Hamiltonian":
        """With K (1 − Sᵢ·Sᵢ′) between each spin and its copy one cell along each of these axes.

        That is zero if the copies are equal, and positive otherwise. So it changes no ground-state
        energy of uncoupled copies, and leaves only the states in which they agree.
        """
        if not axes:
            return self
        steps = np.eye(len(self.links[0].cell), dtype=int)[axes].tolist()
        origin, strength = (0,) * len(steps[0]), self.local_scale() / 8
        couplings = {origin: strength * len(steps)} | dict.fromkeys(map(tuple, steps), -strength)
        bonds = [Bond(site, site, cell) for cell in couplings for site in range(self.site_count)]
        matrices = [couplings[bond.cell] * np.eye(self.components) for bond in bonds]
        return replace(
            self,
            bonds=(*self.bonds, *bonds),
            exchange=np.concatenate([self.exchange, matrices]),
            biquadratic=np.pad(self.biquadratic, (0, len(bonds))),
        )

    @property
    def ends(self) -> np.ndarray:
        """(2, bond): the first and the second sites."""
        return np.array([bond[:2] for bond in self.bonds], dtype=int).reshape(-1, 2).T

    def projected(self) -> "Hamiltonian":
        """Without what spins on axes cannot feel. Energies change by a constant."""
        if not self.has_axis.any():
            return self
        free, (first, second) = ~self.has_axis, self.ends
        kept = np.where(free[:, None, None], np.eye(3), self.axes[:, :, None] * self.axes[:, None])
        return replace(
            self,
            exchange=kept[first] @ self.exchange @ kept[second],
            biquadratic=self.biquadratic * (free[first] | free[second]),
            anisotropy=self.anisotropy * free[:, None, None],
            cubic=self.cubic * free,
            field=(kept @ self.field[..., None])[..., 0],
            sextic=self.sextic * free[:, None],
            dipoles=self._dipoles_times(kept),
        )

    def as_ising(self) -> "Hamiltonian":
        """If every site has an axis, the same energies for the signs s of S = s axis."""
        axes, (first, second) = self.axes, self.ends
        exchange = np.einsum("ba,...bac,bc->...b", axes[first], self.exchange, axes[second])
        constants = np.einsum("sa,...sac,sc->...s", axes, self.anisotropy, axes)
        constants += self.cubic * (axes**4).sum(1)
        constants += (self.sextic * axes[:, sextics.MONOMIALS].prod(-1)).sum(-1)
        squares = self.biquadratic * (axes[first] * axes[second]).sum(1) ** 2
        constants += squares @ np.eye(self.site_count)[first]
        factors = [plaquette_terms.product([axes[s] for s, _ in p]) for p in self.plaquettes]
        return replace(
            self,
            exchange=exchange[..., None, None],
            biquadratic=0 * self.biquadratic,
            anisotropy=constants[..., None, None],
            cubic=0 * self.cubic,
            field=(self.field * axes).sum(-1, keepdims=True),
            sextic=0 * self.sextic,
            products=self.products * np.array(factors),
            axes=0 * axes,
            dipoles=self._dipoles_times(axes[:, :, None]),
        )

    def _dipoles_times(self, matrices: np.ndarray) -> Dipoles | None:
        return self.dipoles and replace(self.dipoles, moments=self.dipoles.moments @ matrices)

    def truncated(self) -> "Hamiltonian":
        """With the near part of the dipolar sum as exchange, and without the rest."""
        if not self.dipoles:
            return self
        near, matrices = self.dipoles.near_part()
        numbers = {bond: number for number, bond in enumerate(self.bonds)}
        added = [bond for bond in near if not (bond in numbers or bond.reversed() in numbers)]
        numbers |= {bond: number for number, bond in enumerate(added, len(numbers))}
        padding = [(0, 0)] * self.dipoles.strength.ndim + [(0, len(added))]
        exchange = np.pad(self.exchange, [*padding, (0, 0), (0, 0)])
        for bond, matrix in zip(near, matrices, strict=True):
            if bond not in numbers:
                bond, matrix = bond.reversed(), matrix.T
            exchange[..., numbers[bond], :, :] += np.multiply.outer(self.dipoles.strength, matrix)
        return replace(
            self,
            bonds=(*self.bonds, *added),
            exchange=exchange,
            biquadratic=np.pad(self.biquadratic, padding),
            dipoles=None,
        )

    def effective(self) -> "Hamiltonian":
        """As the spins feel it: the scales and the soft modes are those of this one."""
        return self.projected().as_ising() if self.has_axis.all() else self.projected()

    def site_sums(self, bond_values: np.ndarray) -> np.ndarray:
        """For each site of the cell, the sum over the bonds that touch it."""
        return _sums(np.tile(bond_values, 2), self.ends.ravel(), self.site_count)

    def corner_sums(self, plaquette_values: np.ndarray) -> np.ndarray:
        """For each site of the cell, the sum over the plaquettes that touch it."""
        corners = [(n, site) for n, each in enumerate(self.plaquettes) for site, _ in each]
        numbers, sites = np.array(corners, dtype=int).reshape(-1, 2).T
        return _sums(plaquette_values[..., numbers], sites, self.site_count)

    def crystal_field_depths(self) -> np.ndarray:
        """For each site, about the range of its energies of rank 4 and 6."""
        depths = np.abs(self.cubic)
        if self.sextic.any():
            powers = sextics.evaluate(np.eye(len(sextics.MONOMIALS)), self._directions())
            depths = depths + np.ptp(self.sextic @ powers.T, axis=-1)
        return depths

    def _directions(self) -> np.ndarray:
        directions = sextics.PROBES[:, : self.components]
        return directions / np.linalg.norm(directions, axis=1, keepdims=True)

    def local_scale(self) -> float:
        """About the most energy that turning one spin from across its field to along it gains.

        With an axis in front, it is the largest along that.
        """
        if self.dipoles:
            return self.truncated().local_scale()
        bonds = self.site_sums(np.abs(self.exchange).sum(-1).max(-1) + np.abs(self.biquadratic))
        own = np.abs(self.anisotropy).sum(-1).max(-1) + np.linalg.norm(self.field, axis=-1)
        plaquettes = self.corner_sums(np.abs(self.products))
        return float((bonds + own + plaquettes + self.crystal_field_depths()).max())

    def energies(self, spins: np.ndarray, cells: tuple[int, ...]) -> np.ndarray:
        """The energy a site of each snapshot in an array (snapshot, site, component)."""
        grid = np.asarray(spins, dtype=float).reshape(-1, *cells, self.site_count, self.components)
        axes = tuple(range(1, 1 + len(cells)))

        def spins_at(site: int, cell: tuple[int, ...]) -> np.ndarray:
            return np.roll(grid[..., site, :], np.negative(cell), axes)

        turned = np.einsum("...sa,sab->...sb", grid, self.anisotropy)
        cubes = self.cubic[:, None] * grid * grid * grid
        total = ((turned - self.field + cubes) * grid).sum((-1, -2))
        for site in np.flatnonzero(self.sextic.any(1)):
            total += sextics.evaluate(self.sextic[site], grid[..., site, :])
        for bond, matrix, b in zip(self.bonds, self.exchange, self.biquadratic, strict=True):
            first, second = grid[..., bond.first, :], spins_at(bond.second, bond.cell)
            total += np.einsum("...a,...a->...", first @ matrix, second)
            if b:
                total += b * np.einsum("...a,...a->...", first, second) ** 2
        for plaquette, coupling in zip(self.plaquettes, self.products, strict=True):
            total += coupling * plaquette_terms.product([spins_at(*corner) for corner in plaquette])
        if self.dipoles:
            total += (self.dipoles.gradient(grid) * grid).sum((-1, -2)) / 2
        return total.mean(axes) / self.site_count


def _sums(values: np.ndarray, sites: np.ndarray, site_count: int) -> np.ndarray:
    return values @ (sites[:, None] == np.arange(site_count))


def returns_home(bond: Bond, cells: tuple[int, ...]) -> bool:
    """Whether both ends are one site of a periodic box of `cells`."""
    return bond.first == bond.second and not any(
        step % count for step, count in zip(bond.cell, cells, strict=True)
    )
