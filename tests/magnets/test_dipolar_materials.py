"""The shipped jobs with dipolar forces, from the Hamiltonian to the named phases."""

import numpy as np
import pytest

from tests.models.magnet.chains import vector_chain
from tests.models.magnet.materials import material
from tests.support import ROOT, run


def test_gadolinium_stannate_cools_to_the_energy_of_palmer_and_chalker():
    # Equipartition adds k_B T.
    cold = vector_chain(material("materials/gd2sn2o7", size=1), 0.002, 400)["energy"].value - 0.002
    assert cold == pytest.approx(-5.05844, abs=2e-4)


@pytest.mark.validate
def test_dipolar_spin_ice_orders_out_of_the_ice(tmp_path):
    job, output = ROOT / "jobs" / "dy2ti2o7.toml", f"output={tmp_path / 'out'}"
    results = run(job, output, "magnet.size=3", "features.ranks=[1]")
    hot, ice, cold = sorted(results["regimes"], key=lambda regime: -regime["points"][0])
    assert hot["name"] == "paramagnet" and not ice["orders"]
    assert [len(rule["terms"]) for rule in ice["constraints"]] == [4] * 8
    assert cold["breaking"]["domains"] == 12 and cold["orders"][0]["wave_vector_names"] == ["X"]
    (transition,) = (each for each in results["transitions"] if each["kind"] != "crossover")
    assert "first" in transition["kind"]
    assert transition["t_c"]["value"] == pytest.approx(0.18, abs=0.015)
    rows = [(row["temperature"], row["entropy"]["mean"]) for row in results["thermodynamics"]]
    assert np.interp(0.45, *np.transpose(rows)) == pytest.approx(0.205, abs=0.008)
