"""Every move of every kind of spin, and energies across the lanes."""

from collections.abc import Iterator
from functools import cache
from types import ModuleType

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.sampler.cuts import Cut
from gaugempi.models.magnet.sampler.layout import LaneLayout
from gaugempi.models.magnet.sampler.moves import Moves
from gaugempi.models.magnet.sampler.slots import Slots, make_slots
from gaugempi.symmetry.rotations import random_directions

# The factors of the linear and of the other terms: none, slight ones, and strong ones.
COUPLINGS = np.array([[1.0, 0.0], [2.0, 0.02], [0.5, 1.0]])
BONDS = (Bond(0, 0, (1,)), Bond(0, 0, (2,)))
ROW = tuple((0, (step,)) for step in (0, 1, 2, -1))
# A prime, so that the parts are unequal.
SPLIT_SIZE = 53
# The components of a spin, and what it has besides bonds: plaquettes and a sextic, or an axis.
CASES = [(n, extras) for n in (1, 2, 3) for extras in ("", "products")] + [(3, "axis")]


@cache
def _slots(n: int, extras: str) -> Slots:
    is_plain = extras != "products"
    rng, linear, other = np.random.default_rng(n), np.array([1, 0]), np.array([0, n > 1])
    exchange = np.array([-np.eye(n), rng.uniform(-0.5, 0.5, (n, n))])
    plaquettes = () if is_plain else (ROW,) if n == 2 else (ROW, ROW[:3])
    return make_slots(
        Hamiltonian(
            bonds=BONDS,
            exchange=np.multiply.outer(linear, exchange),
            biquadratic=np.multiply.outer(other, [0.7, 0]),
            anisotropy=np.multiply.outer(other, [np.diag(rng.random(n))]),
            cubic=np.multiply.outer(other, [0.4]),
            field=np.multiply.outer(linear, rng.random((1, n))),
            sextic=np.multiply.outer(other, rng.random((1, 28)) * (0 if is_plain else 0.2)),
            plaquettes=plaquettes,
            products=np.multiply.outer(linear, [0.2] * len(plaquettes)),
            axes=np.array([[0, 0, float(extras == "axis")]]),
        )
    )


def probe(kernel: ModuleType, rng: np.random.Generator) -> list[np.ndarray]:
    found = []
    for n, extras in CASES:
        # With one part, equal lanes each repeat the scalar chain.
        layout = LaneLayout((11,), _slots(n, extras), kernel.lanes, Cut((1,)))
        layout.live_lanes[:] = -1
        moves = Moves(1, 1, clusters=n == 1 and not extras)
        lattice = kernel.Lattice(kernel.Shared(layout, _slots(n, extras), moves))
        for couplings in COUPLINGS[-1:] if extras else COUPLINGS:
            lattice.state[:] = random_directions(rng, 11, n)[..., None]
            lattice.streams[:] = rng.integers(1, 2**32, (4, 1))
            lattice.sweep(0, 1, couplings)
            found.append(lattice.state.copy())
    return [*found, *_unrolled(kernel, rng), _across_lanes(kernel, rng)]


def _unrolled(kernel: ModuleType, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The forms of cython/magnet/relax.pxi."""
    for slots in _stencils():
        layout = LaneLayout((7,), slots, kernel.lanes, Cut((1,)))
        lattice = kernel.Lattice(kernel.Shared(layout, slots, Moves(1, 1, clusters=False)))
        lattice.state[:] = random_directions(rng, layout.vectors, 3)[..., None]
        lattice.streams[:] = rng.integers(1, 2**32, (4, 1))
        lattice.sweep(0, 1, np.ones(1))
        yield lattice.state.copy()


@cache
def _stencils() -> list[Slots]:
    unit, turned = np.eye(3), [np.roll(np.diag([1, -0.5, 0.7]), k, 0) for k in range(3)]
    stencils = []
    for sites, matrices in ((1, [unit] * 2), (1, [unit] * 3), (1, turned[:1] * 3), (2, turned)):
        bonds = tuple(Bond(0, sites - 1, (step + 1,)) for step in range(len(matrices)))
        hamiltonian = Hamiltonian(
            bonds=bonds,
            exchange=np.array([matrices]),
            biquadratic=np.zeros((1, len(bonds))),
            anisotropy=np.zeros((1, sites, 3, 3)),
            cubic=np.zeros((1, sites)),
            field=np.full((1, sites, 3), 0.3),
            sextic=np.zeros((1, sites, 28)),
            plaquettes=(),
            products=np.zeros((1, 0)),
            axes=np.zeros((sites, 3)),
        )
        stencils.append(make_slots(hamiltonian))
    return stencils


def _across_lanes(kernel: ModuleType, rng: np.random.Generator) -> np.ndarray:
    slots = _slots(3, "products")
    layout = LaneLayout((SPLIT_SIZE,), slots, kernel.lanes)
    lattice = kernel.Lattice(kernel.Shared(layout, slots, Moves(1, 1, clusters=False)))
    places = layout.places[:, None] + kernel.lanes * np.arange(3)
    lattice.state.reshape(-1)[places] = random_directions(rng, SPLIT_SIZE, 3)
    lattice.refresh()
    sums, spins = np.empty(2), np.empty((3, SPLIT_SIZE), dtype=np.float32)
    lattice.term_sums(sums)
    return np.concatenate([sums, [lattice.snapshot(spins)], spins.ravel()])
