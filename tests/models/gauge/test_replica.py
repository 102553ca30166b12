import platform
import re
import shutil
import subprocess

import numpy as np
import pytest

from gaugempi import kernels
from gaugempi.models.gauge import textbook
from gaugempi.models.gauge.orders import known_tensors
from gaugempi.models.gauge.replica import GaugeReplica, GaugeSampler
from gaugempi.symmetry.rotations import rotor_matrices
from tests.models.gauge.chains import lattice_of, measurement_of, started

CASES = [
    ("Td", "O3", (2, 2, 2)),
    ("Ih", "O3", (5, 5, 5)),
    ("O", "O3", (1.1, 1.1, 1.1)),
    ("D2d", "O3", (1, 1, 2)),
    ("D2h", "O3", (1, -2, 0.5)),
    ("D3", "SO3", (2, 2, 1)),
]


@pytest.mark.parametrize("path", kernels.available_paths())
@pytest.mark.parametrize(("group", "triads", "coupling"), CASES)
def test_measurements_equal_a_plain_calculation(group, triads, coupling, path):
    model = GaugeSampler(lattice_of(group, triads, 6), path)
    replica = started(model, np.array(coupling, dtype=float), sweeps=200)
    matrices = rotor_matrices(replica.rotors().astype(float))
    sites, links = matrices[:, 0], matrices[:, 1:]
    assert np.allclose(sites @ sites.mT, np.eye(3), atol=1e-5)
    elements = model.lattice.group.elements.reshape(-1, 9)
    assert (links.reshape(-1, 9) @ elements.T).max(1).min() > 3 - 1e-4

    bonds = np.empty(3)
    replica.conjugates(bonds)
    assert bonds == pytest.approx(textbook.bond_sums(sites, links), abs=2e-3)

    measurement = measurement_of(model)
    record = np.empty(measurement.size, np.float32)
    measurement.record(replica, record)
    for name, tensor in known_tensors(model.lattice.group).items():
        plain = textbook.order_parameter(sites, tensor)
        assert measurement.columns(record)[f"order/{name}"] == pytest.approx(plain, abs=1e-5)


@pytest.mark.parametrize(("group", "triads"), [("Td", "O3"), ("Dinfh", "O3"), ("C1", "SO3")])
def test_snapshots_of_one_state_are_spread_over_the_gauge_orbit_and_all_orientations(group, triads):
    model = GaugeSampler(lattice_of(group, triads, 4))
    replica, rotors = started(model, np.full(3, 20.0)), np.empty((3000, 5, 64), np.float32)
    for snapshot in rotors:
        replica.snapshot(snapshot)
    matrices = rotor_matrices(rotors.swapaxes(1, 2))
    first = matrices[:, 0].reshape(-1, 9)
    assert np.abs(first.mean(0)).max() < 0.05
    assert np.abs(first.T @ first / len(first) - np.eye(9) / 3).max() < 0.03
    assert np.linalg.det(matrices).mean() == pytest.approx(float(triads == "SO3"), abs=0.05)
    if group != "C1":
        assert (matrices.mean(1) ** 2).sum((1, 2)).mean() == pytest.approx(3 / 64, rel=0.05)


def test_a_restored_replica_goes_on_identically():
    model, coupling = GaugeSampler(lattice_of("Ih", "O3", 4)), np.full(3, 6.0)
    original, copy = started(model, coupling, sweeps=100), GaugeReplica(model)
    copy.restore(original.save())
    original.sweep(100, 200, coupling)
    copy.sweep(100, 77, coupling)
    copy.sweep(177, 123, coupling)
    assert np.array_equal(original.save(), copy.save())


def test_a_state_moves_between_vector_paths():
    lattice = lattice_of("Td", "O3", 4)
    original, copy = (
        started(GaugeSampler(lattice), np.ones(3)),
        GaugeReplica(GaugeSampler(lattice, "scalar")),
    )
    copy.restore(original.save())
    assert np.array_equal(original.save(), copy.save())


@pytest.mark.skipif(
    platform.system() != "Linux" or not shutil.which("objdump"), reason="needs GNU objdump"
)
def test_the_sweep_is_compiled_to_packed_arithmetic():
    library = kernels.load("gauge", kernels.available_paths()[0]).__file__
    listing = subprocess.run(["objdump", "-d", library], capture_output=True, text=True).stdout
    sweep = "".join(
        f for f in listing.split("\n\n") if re.match(r".*<.*(update_|Lattice_\d*sweep)", f)
    )
    packed = re.findall(r"\t(?:v?mulps|vfn?m(?:add|sub)\d+ps|fm(?:ul|la|ls)\s+v\d+\.4s)", sweep)
    scalar = re.findall(r"\t(?:v?mulss|vfn?m(?:add|sub)\d+ss|fm(?:ul|add)\s+s\d+)", sweep)
    assert len(packed) > max(500, 10 * len(scalar))
