"""A channel, which is the only kind of order parameter, and its amplitudes in some snapshots."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from gaugempi.analysis.channels.evidence import Evidence
from gaugempi.analysis.channels.observables import Observable, observable_of
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.wave_vectors import are_equal, is_own_opposite, listed


@dataclass(frozen=True, eq=False)
class Channel:
    """An observable, a star of wave vectors, and an irreducible representation on that star.

    `modes` are orthonormal (mode, arm, member, copy) amplitudes on the (arm, axis) `arms`, and the
    group mixes them. The order parameter is m² = Σ_arms Σ_modes |mode† A(arm)|²/(cells × supports)
    for the amplitudes A of a `Spectrum`, so all domains give one value. Arms that follow from the
    others may be left out. A channel `is_primary` if it lowers the symmetry, and is secondary if
    it follows from channels that do. With `edges`, it lives on the cell of that `Recelling`.
    """

    observable: Observable
    arms: np.ndarray
    modes: np.ndarray
    is_primary: bool = True
    edges: list[list[float]] | None = None

    @property
    def q(self) -> list[float]:
        """The first arm, which stands for the star."""
        return self.arms[0].tolist()

    @property
    def description(self) -> str:
        entries = ", ".join(str(Fraction(k).limit_denominator(10**5)) for k in listed(self.arms[0]))
        return f"{self.observable.description} at q = ({entries})"

    @property
    def given_wave_vectors(self) -> np.ndarray:
        """The arms in the reciprocal vectors of the job's own cell."""
        return self.arms @ np.transpose(self.edges) % 1 if self.edges else self.arms

    def projected(self, amplitudes: np.ndarray) -> np.ndarray:
        """Its part of (snapshot, arm, member, copy) amplitudes."""
        modes = self.modes.reshape(*self.modes.shape[:2], -1).swapaxes(0, 1)
        rows = amplitudes.reshape(*amplitudes.shape[:2], -1).swapaxes(0, 1)
        return (rows @ modes.conj().swapaxes(1, 2) @ modes).swapaxes(0, 1).reshape(amplitudes.shape)

    def on_first_arm(self) -> "Channel":
        """What a reading keeps of it, rounded as it is stored. The group gives the other arms."""
        return replace(self, arms=self.arms[:1], modes=self.modes[:, :1].round(7).astype(complex))

    def is_within(self, others: "list[Channel]") -> bool:
        """Whether most of it, or of the others, lies in channels of one observable and star."""
        same = [
            other.modes[:, 0]
            for other in others
            if other.observable.key == self.observable.key and np.allclose(other.q, self.q)
        ]
        if not same:
            return False
        overlaps = np.tensordot(self.modes[:, 0], np.concatenate(same).conj(), ((1, 2), (1, 2)))
        return bool(2 * np.square(np.abs(overlaps)).sum() > min(overlaps.shape))

    @property
    def weights(self) -> list[np.ndarray]:
        """For arms that hold one of each pair ±q: the (member × copy, mode) W of m² = Σ |A W|²."""
        scales = _arm_scales(self.arms, self.observable)
        flat = self.modes.reshape(*self.modes.shape[:2], -1)
        return [flat[:, arm].conj().T * scale for arm, scale in enumerate(scales)]

    @property
    def components(self) -> int:
        """For such arms: the entries of m, which is a Gaussian vector far above the transition."""
        return int(_multiplicities(self.arms).sum()) * len(self.modes)

    def stored(self) -> dict[str, Any]:
        """For such arms: the plain values that samples.h5 keeps of a learnt order parameter."""
        entry = {
            "field": self.observable.key,
            "description": self.observable.description,
            "wave_vectors": self.arms.tolist(),
            "weights": [np.round([w.real, w.imag], 7).tolist() for w in self.weights],
            "components": self.components,
        }
        return entry | {"edges": self.edges} if self.edges else entry

    @classmethod
    def from_stored(cls, entry: dict[str, Any], lattice: Lattice) -> "Channel | None":
        """The inverse of `stored`. None if the lattice is too small to have the observable."""
        edges = entry.get("edges")
        if edges:
            lattice = lattice.recelled(recelling_of(lattice, edges))
        if (observable := observable_of(lattice, entry["field"])) is None:
            return None
        arms, parts = np.array(entry["wave_vectors"]), np.array(entry["weights"])
        weights = (parts[:, 0] - 1j * parts[:, 1]) / _arm_scales(arms, observable)[:, None, None]
        shape = (weights.shape[-1], len(arms), observable.members(lattice.components), -1)
        return cls(observable, arms, weights.transpose(2, 0, 1).reshape(shape), edges=edges)


def recelling_of(lattice: Lattice, edges: list[list[float]]) -> Recelling:
    return Recelling(lattice.drawn_cell, lattice.cells, np.array(edges))


def _multiplicities(arms: np.ndarray) -> np.ndarray:
    """An arm stands for −q as well, unless that is the same wave vector."""
    return np.where(is_own_opposite(arms), 1, 2)


def _arm_scales(arms: np.ndarray, observable: Observable) -> np.ndarray:
    return np.sqrt(_multiplicities(arms) / len(observable.supports))


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """The (snapshot, arm, member, copy) `values` of one channel. The `arms` come in pairs ±q."""

    observable: Observable
    arms: np.ndarray
    values: np.ndarray
    evidence: Evidence

    def at(self, q: np.ndarray, snapshots: np.ndarray | None = None) -> np.ndarray:
        """The amplitudes at some wave vectors, as `Spectrum.at` gives them."""
        matches = are_equal(q[..., None, :], self.arms)
        arm = matches.argmax(-1)
        if snapshots is None:
            values = self.values[:, arm]
        else:
            values = self.values[snapshots.reshape(-1, *[1] * (arm.ndim - 1)), arm]
        return values * np.asarray(matches.any(-1))[..., None, None]

    @property
    def powers(self) -> np.ndarray:
        """|A|² for each (snapshot, arm)."""
        return np.square(np.abs(self.values)).sum((2, 3))

    @property
    def noise(self) -> float:
        """The share of its power that a fluctuation would have. It is never quite zero."""
        return self.evidence.nearby / self.evidence.power + _LEAST_NOISE


# A frozen state has no power beside its peaks, and yet its amplitudes have rounding errors.
_LEAST_NOISE = 1 / 120_000
