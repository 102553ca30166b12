"""Random Hamiltonians whose ground state is known exactly, and its symmetry by brute force."""

import itertools
from pathlib import Path

import numpy as np

from gaugempi.models.registry import parse_model
from tests.magnets.states import unit
from tests.magnets.zoo import honeycomb, shell

SIZES = {
    "square": 12, "triangular": 12, "honeycomb": 6, "kagome": 6,
    "cubic": 6, "bcc": 6, "fcc": 4, "diamond": 4, "pyrochlore": 4,
}  # fmt: skip


def random_table(rng):
    lattice, kind = str(rng.choice(list(SIZES))), rng.integers(4)

    def number():
        return round(float(rng.normal()), 2)

    table = {"lattice": lattice, "size": SIZES[lattice]}
    if kind == 3 and lattice == "pyrochlore":
        a, b, c, d = (number() for _ in range(4))
        matrix = [[b, d, d], [-d, a, c], [-d, c, a]]
        return table | {"exchange": [{"sites": [0, 1], "equivalent": True, "J": matrix}]}
    if kind == 3 and lattice == "honeycomb":
        return table | {"exchange": honeycomb(number(), number(), number())}
    shells = [shell(n + 1, J=number() / (1 + n)) for n in range(rng.integers(1, 4))]
    if kind == 1:
        shells[0]["J"] = [shells[0]["J"]] * 2 + [number()]
    if kind >= 2:
        table["anisotropy"] = [0, 0, number()] if kind == 2 else [number() / 2 for _ in range(3)]
    return table | {"exchange": shells}


def coupling_matrix(model):
    """H = Sᵀ M S for the column S of all spins."""
    h, cells = model.magnet.at(model.settings[0]), model.cells
    numbers = np.arange(model.sites.count).reshape(*cells, -1)
    matrix = np.zeros((model.sites.count, 3) * 2)
    for bond, exchange in zip(h.bonds, h.exchange, strict=True):
        ends = np.roll(numbers[..., bond.second], np.negative(bond.cell), range(len(cells)))
        matrix[numbers[..., bond.first].ravel(), :, ends.ravel()] += exchange
    for site, anisotropy in enumerate(h.anisotropy):
        matrix[numbers[..., site].ravel(), :, numbers[..., site].ravel()] += anisotropy
    matrix = matrix.reshape(3 * model.sites.count, -1)
    return (matrix + matrix.T) / 2


def lowest_state(modes, spins):
    """Spins of one length made of the lowest modes alone (Luttinger and Tisza), or None."""
    for _ in range(400):
        spins = unit((modes @ (modes.T @ spins)).reshape(-1, 3) + 1e-30).ravel()
    is_lowest = np.abs(modes @ (modes.T @ spins) - spins).max() < 1e-7
    return spins.reshape(-1, 3) if is_lowest else None


def strongest_wave(spins, cells):
    axes = range(len(cells))
    waves = np.fft.fftn(spins.reshape(*cells, -1), axes=axes).reshape(np.prod(cells), -1)
    waves[np.arange(len(waves)) != np.linalg.norm(waves, axis=1).argmax()] = 0
    return np.fft.ifftn(waves.reshape(*cells, -1), axes=axes).real.ravel()


def symmetry_of(model, spins):
    """Its domains and angles, from every operation and translation of the periodic box."""
    group, cells = model.symmetry(model.settings[0]), model.cells
    grid, turns = spins.reshape(*cells, -1, 3), group.spin_group.generators
    angles = (
        np.linalg.matrix_rank((turns @ spins.T).reshape(len(turns), -1), 1e-4) if len(turns) else 0
    )
    places, matches = np.indices(cells).reshape(len(cells), -1).T, []
    for move in group.operations:
        image = np.empty_like(grid)
        for site in range(grid.shape[-2]):
            landed = (places @ move.rotation.T + move.shifts[site]) % cells
            image[*landed.T, move.sites[site]] = grid[*places.T, site] @ move.spin.T
        rolled = [np.roll(image, step, range(len(cells))).reshape(-1, 3) for step in places]
        for element in group.spin_group.elements:
            overlaps = spins.T @ np.array(rolled) @ element.T / len(spins)
            matches += list(best_overlaps(overlaps, turns) > 1 - 1e-6)
    return len(matches) // sum(matches), int(angles)


def best_overlaps(overlaps, generators):
    """The largest tr(Rᵀ M) over the connected group that the generators make."""
    traces = np.trace(overlaps, axis1=1, axis2=2)
    if len(generators) == 3:
        lengths = np.linalg.svd(overlaps, compute_uv=False)
        return lengths[:, :2].sum(1) + lengths[:, 2] * np.sign(np.linalg.det(overlaps))
    if len(generators) == 1:
        sine, cosine = (
            (overlaps * m).sum((1, 2)) for m in (generators[0], -generators[0] @ generators[0])
        )
        return traces - cosine + np.hypot(sine, cosine)
    return traces


def solved_magnet(seed):
    """A [magnet] table, the gap above its lowest modes, and its ground state's domains and angles.

    That state is unique up to symmetry: it has no flat direction but its free angles.
    """
    rng = np.random.default_rng(seed)
    for table in map(random_table, itertools.repeat(rng)):
        model = parse_model({"magnet": table}, Path())
        if model.symmetry(model.settings[0]).pieces > 1:
            continue
        levels, vectors = np.linalg.eigh(coupling_matrix(model))
        modes = vectors[:, levels < levels[0] + 1e-8]
        gap = levels[min(modes.shape[1], len(levels) - 1)] - levels[0]
        if gap <= 0.02 * abs(levels[0]):
            continue
        if (state := lowest_state(modes, rng.normal(size=len(modes)))) is None:
            continue
        lengths = np.einsum("ia,iak->ik", state, modes.reshape(len(state), 3, -1))
        flat = modes.shape[1] - np.linalg.matrix_rank(lengths, 1e-5)
        counts, other = symmetry_of(model, state), lowest_state(modes, rng.normal(size=len(modes)))
        # Random starts seldom end in a single wave, which may be as low.
        single = lowest_state(modes, strongest_wave(state, model.cells))
        rivals = [other] if single is None else [other, single]
        is_unique = all(each is not None and symmetry_of(model, each) == counts for each in rivals)
        if flat == counts[1] and is_unique:
            return table, abs(levels[0]), counts
