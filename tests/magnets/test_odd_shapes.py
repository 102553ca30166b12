"""Any lattice, however thin or small, and any mixture of patterns ends in a result."""

import json

import numpy as np
import pytest

from gaugempi import find_regimes
from gaugempi.lattice.named import NAMED
from tests.magnets.states import unit


def odd_case(seed):
    rng = np.random.default_rng(seed)
    geometry = rng.choice([None, None, None, *NAMED])
    dimension = NAMED[geometry].dimension if geometry else rng.integers(1, 5)
    cells = tuple(rng.choice([1, 2, 3, 4, 5, 8, 12][: 9 - dimension], dimension).tolist())
    lattice = NAMED[geometry].site_axes(cells) if geometry else cells
    colours, components = [(1, 1), (1, 2), (1, 3), (1, 3), (2, 3), (3, 3)][rng.integers(6)]
    temperatures = np.repeat(rng.permutation(6)[: rng.integers(1, 7)], rng.choice([1, 2, 6]))
    places, spins = np.moveaxis(np.indices(lattice), 0, -1), []
    waves = [
        rng.integers(4, size=len(lattice)) / 4 * rng.integers(2) for _ in range(rng.integers(1, 4))
    ]
    sizes = rng.normal(size=(len(waves), 2, colours, components))
    signs, turns, noise = rng.random(3) < 0.4
    for temperature in temperatures:
        phases = [2 * np.pi * (places @ q)[..., None, None] for q in waves]
        ideal = sum(
            np.cos(phase) * a + np.sin(phase) * b
            for phase, (a, b) in zip(phases, sizes, strict=True)
        )
        ideal = ideal * (rng.choice([-1, 1], (*lattice, 1, 1)) if signs else 1)
        ideal = ideal @ np.linalg.qr(rng.normal(size=(components,) * 2))[0] if turns else ideal
        spins.append(
            unit(ideal + (1e-9 + noise * temperature**2 / 8) * rng.normal(size=ideal.shape))
        )
    spins = np.linalg.qr(np.array(spins))[0] if colours == 3 else np.array(spins)
    axes = ["snapshot", *["site"] * len(lattice), "colour", "component"]
    controls = {"temperatures": temperatures} if seed % 3 else {"parameters": {"x": temperatures}}
    return spins, {
        "geometry": geometry and str(geometry),
        "axes": axes,
        "max_rank": int(rng.integers(1, 7)),
    } | controls


def check(seeds):
    for seed in seeds:
        spins, options = odd_case(seed)
        results = find_regimes(spins, **options)
        placed = [point for regime in results["regimes"] for point in regime["points"]]
        placed += [entry["point"] for entry in results["uncertain"]]
        assert sorted(placed) == list(range(len(results["thermodynamics"]))), seed
        assert "nan" not in json.dumps(results, allow_nan=False), seed


@pytest.mark.filterwarnings("error")
def test_a_few_odd_cases():
    check(range(4))


@pytest.mark.validate
@pytest.mark.filterwarnings("error")
def test_many_odd_cases():
    check(range(4, 500))
