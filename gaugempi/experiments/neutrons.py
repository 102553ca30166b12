"""The magnetic neutron intensity, integrated over the energy transfer.

I(Q) = ⟨|Σⱼ fⱼ(Q) m⊥ⱼ exp(iQ·rⱼ)|²⟩ / N, where m⊥ is the part of a moment across Q. See chapter 7
of G. L. Squires, Introduction to the Theory of Thermal Neutron Scattering.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import spherical_jn

from gaugempi.experiments.correlations import Correlations
from gaugempi.experiments.form_factors import FormFactor
from gaugempi.experiments.lengths import nearest_distance

# The largest Q times the nearest distance: along each axis of a plane, and for a powder.
PLANE_REACH, POWDER_REACH = 3 * np.pi, 4 * np.pi
# A grain of the powder is at most so many nearest distances across.
WIDEST_GRAIN = 40
# The first plane is shown whose highest intensity has this share of the highest of all.
VISIBLE = 0.1
PLANES = {
    "[hk0]": ((1, 0, 0), (0, 1, 0)),
    "[h0l]": ((1, 0, 0), (0, 0, 1)),
    "[hhl]": ((1, 1, 0), (0, 0, 1)),
    "[0kl]": ((0, 1, 0), (0, 0, 1)),
}
_CUBIC_PLANES = ("[hhl]", "[hk0]", "[h0l]", "[0kl]")
_FEWER_DIMENSIONS = {1: ("[h]", ((1,),)), 2: ("[hk]", ((1, 0), (0, 1)))}


@dataclass(frozen=True)
class Plane:
    """The `intensity` at each Q that the periodic box allows in a plane, or along a chain.

    `indices` are Q in reciprocal lattice units, and `q` in Cartesian axes. The rows of `axes` are
    two perpendicular directions of the plane in those units.
    """

    name: str
    axes: np.ndarray
    indices: np.ndarray
    q: np.ndarray
    intensity: np.ndarray


@dataclass(frozen=True)
class Powder:
    """The `intensity` at the lengths `q`, for spherical grains of a `diameter`."""

    q: np.ndarray
    intensity: np.ndarray
    diameter: float


class Scattering:
    """Of one state, with a form factor for each site of the cell.

    The intensity is averaged over `other_domains`, wherever the box has the rotated wave vector.
    """

    def __init__(
        self,
        correlations: Correlations,
        form_factors: Sequence[FormFactor],
        other_domains: Sequence[np.ndarray] = (),
    ) -> None:
        self._other_domains = other_domains
        self._values, self._cells = correlations.values, np.array(correlations.cells)
        self._vectors = np.array(correlations.cell.vectors)
        self._positions = np.array(correlations.cell.sites) @ self._vectors
        self._nearest = nearest_distance(correlations.cell)
        self._form_factors = list(dict.fromkeys(form_factors))
        self._kinds = np.array([self._form_factors.index(each) for each in form_factors])
        sites, axes = len(self._positions), tuple(range(2, 2 + len(self._cells)))
        waves = np.fft.ifftn(self._values, axes=axes, norm="forward")
        # For each wave vector of the zone, (site, site × component × component).
        self._waves = np.moveaxis(waves.reshape(sites, sites, -1, 9), 2, 0).reshape(
            -1, sites, sites * 9
        )

    def intensity(self, steps: np.ndarray) -> np.ndarray:
        """At the rows of `steps`: whole multiples of the periodic box's reciprocal vectors."""
        total, counts = self._in_batches(steps), np.ones(len(steps))
        box = self._cells[:, None] * self._vectors
        for rotation in self._other_domains:
            images = steps @ np.linalg.inv(box).T @ rotation.T @ box.T
            fitting = np.flatnonzero(np.abs(images - np.rint(images)).max(1) < 1e-3)
            if len(fitting):
                total[fitting] += self._in_batches(np.rint(images[fitting]).astype(int))
                counts[fitting] += 1
        return total / counts

    def _in_batches(self, steps: np.ndarray) -> np.ndarray:
        batch = 1 + 2**18 // self._waves[0].size
        return np.concatenate(
            [self._intensity(steps[n : n + batch]) for n in range(0, len(steps), batch)]
        )

    def _intensity(self, steps: np.ndarray) -> np.ndarray:
        q, sites = self._cartesian(steps), len(self._positions)
        lengths = np.linalg.norm(q, axis=1)
        factors = np.array([f(lengths) for f in self._form_factors])[self._kinds].T
        weights = (factors * np.exp(1j * q @ self._positions.T))[:, None]
        waves = self._waves[np.ravel_multi_index(tuple(steps.T), tuple(self._cells), mode="wrap")]
        tensors = (weights @ (weights.conj() @ waves).reshape(-1, sites, 9)).real.reshape(-1, 3, 3)
        units = _in_space(q) / np.where(lengths > 0, lengths, 1)[:, None]
        trace = np.trace(tensors, axis1=1, axis2=2)
        # Q = 0 has no direction, and gets the mean over all of them.
        along = np.where(lengths > 0, np.einsum("qa,qab,qb->q", units, tensors, units), trace / 3)
        return np.maximum(trace - along, 0) / sites

    def _cartesian(self, steps: np.ndarray) -> np.ndarray:
        return 2 * np.pi * (steps / self._cells) @ np.linalg.inv(self._vectors).T

    def plane(self, name: str, spanning: np.ndarray, conventional: np.ndarray) -> Plane:
        """The rows `spanning` are reciprocal to the Cartesian rows `conventional`."""
        reciprocal = 2 * np.pi * np.linalg.inv(conventional).T
        frame, triangle = np.linalg.qr((spanning @ reciprocal).T)
        lengths = np.diag(triangle)
        steps = self._steps_in(frame)
        q = self._cartesian(steps)
        axes = (frame * lengths).T @ np.linalg.inv(reciprocal)
        indices = q @ np.linalg.inv(reciprocal)
        return Plane(name, axes.round(9) + 0.0, indices, q, self.intensity(steps))

    def _steps_in(self, frame: np.ndarray) -> np.ndarray:
        """The allowed wave vectors in the plane of these orthonormal columns, out to the reach."""
        reach = (1 + 1e-6) * PLANE_REACH / self._nearest
        # Turns the coordinates in the plane into steps.
        columns = self._cells[:, None] * self._vectors @ frame / (2 * np.pi)
        choices = map(list, itertools.combinations(range(len(columns)), frame.shape[1]))
        free = max(choices, key=lambda rows: abs(np.linalg.det(columns[rows])))
        bounds = (reach * np.abs(columns[free]).sum(1)).astype(int)
        grid = np.indices(2 * bounds + 1).reshape(len(free), -1).T - bounds
        places = grid @ np.linalg.inv(columns[free]).T
        steps = places @ columns.T
        is_allowed = (np.abs(steps - np.rint(steps)) < 1e-4).all(1)
        return np.rint(steps[is_allowed & (np.abs(places) <= reach).all(1)]).astype(int)

    def usual_plane(self, conventional: np.ndarray, is_cubic: bool, has_peaks: bool) -> Plane:
        """[hhl] for a cubic crystal and else [hk0], unless that misses the Bragg peaks."""
        if len(conventional) < 3:
            name, rows = _FEWER_DIMENSIONS[len(conventional)]
            return self.plane(name, np.array(rows), conventional)
        names = list(_CUBIC_PLANES if is_cubic else PLANES)
        if not has_peaks:
            names = names[:1]
        planes = [self.plane(name, np.array(PLANES[name]), conventional) for name in names]
        highest = max(plane.intensity.max() for plane in planes)
        return next(plane for plane in planes if plane.intensity.max() >= VISIBLE * highest)

    def powder(self) -> Powder:
        """The mean over directions, for spheres as wide as the box, cut from anywhere in it.

        A pair at r adds ⟨m·m′⟩ (j₀ − j₁/x) + ⟨(m·r̂)(m′·r̂)⟩ j₂, with x = Qr. See I. A. Blech and
        B. L. Averbach, Physics 1, 31 (1964).
        """
        widths = self._cells / np.linalg.norm(np.linalg.inv(self._vectors), axis=0)
        # An axis of one cell is that across a layer or a chain, which has no images there.
        widest = WIDEST_GRAIN * self._nearest
        diameter = float(widths[self._cells > 1].min(initial=widest))
        reach = POWDER_REACH / self._nearest
        q = np.linspace(0, reach, max(int(reach * diameter), 200) + 1)
        # Pairs are shared between the two nearest nodes, which errs by under 3e-4 of their term.
        nodes = np.arange(0, diameter + 0.1 / reach, 0.05 / reach)
        dots, alongs = self._pair_sums(diameter, nodes)
        # The share of the places in a sphere from which a step of r stays inside it.
        overlap = np.maximum(1 - nodes / diameter, 0) ** 2 * (1 + nodes / (2 * diameter))
        used = np.flatnonzero(dots.any((0, 1)) | alongs.any((0, 1)))
        x = np.maximum(np.outer(nodes[used], q), 1e-3)
        j0, j1_over_x = spherical_jn(0, x), spherical_jn(1, x) / x
        pairs = (dots * overlap)[..., used] @ (j0 - j1_over_x)
        pairs += (alongs * overlap)[..., used] @ (3 * j1_over_x - j0)
        factors = np.array([f(q) for f in self._form_factors])
        intensity = np.einsum("sq,tq,stq->q", factors, factors, pairs) / len(self._positions)
        return Powder(q, np.maximum(intensity, 0), diameter)

    def _pair_sums(self, diameter: float, nodes: np.ndarray) -> np.ndarray:
        """⟨m·m′⟩ and ⟨(m·r̂)(m′·r̂)⟩, summed by (form factor, form factor, node of distance)."""
        span = np.linalg.norm(self._positions[:, None] - self._positions, axis=-1).max()
        bounds = (diameter + span) * np.linalg.norm(np.linalg.inv(self._vectors), axis=0)
        bounds = np.where(self._cells > 1, bounds.astype(int), 0)
        steps = np.indices(2 * bounds + 1).reshape(len(bounds), -1).T - bounds
        steps = steps[np.linalg.norm(steps @ self._vectors, axis=1) <= diameter + span]
        wrapped = np.ravel_multi_index(tuple(steps.T), tuple(self._cells), mode="wrap")
        ends = _in_space(self._positions[:, None] + steps @ self._vectors)
        count = len(self._form_factors)
        sums = np.zeros((2, count, count * len(nodes)))
        for site, position in enumerate(_in_space(self._positions)):
            distances = np.linalg.norm(ends - position, axis=-1)
            other, step = np.nonzero(distances < diameter)
            r = distances[other, step]
            units = (ends[other, step] - position) / np.where(r > 0, r, 1)[:, None]
            tensors = self._values[site].reshape(len(ends), -1, 3, 3)[other, wrapped[step]]
            terms = np.einsum("paa->p", tensors), np.einsum("pa,pab,pb->p", units, tensors, units)
            below, share = np.divmod(r / nodes[1], 1)
            bins = self._kinds[other] * len(nodes) + below.astype(int)
            for row, term in zip(sums[:, self._kinds[site]], terms, strict=True):
                row += np.bincount(bins, term * (1 - share), len(row))
                row += np.bincount(bins + 1, term * share, len(row))
        return sums.reshape(2, count, count, len(nodes))


def _in_space(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(0, 3 - vectors.shape[-1])])
