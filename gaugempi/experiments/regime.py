"""What experiments would see of one regime, in the terms of results.json."""

import textwrap
from typing import Any

import numpy as np

from gaugempi.experiments.approximant import approximant
from gaugempi.experiments.correlations import moment_correlations, other_domains
from gaugempi.experiments.form_factors import form_factor
from gaugempi.experiments.lengths import is_in_angstrom
from gaugempi.experiments.mcif import mcif_text
from gaugempi.experiments.neutrons import Scattering
from gaugempi.experiments.ordered_moments import TOLERANCE, moment_of, ordered_moments
from gaugempi.experiments.wave_vectors import magnet_zone, present_wave_vectors, wave_vector_name
from gaugempi.models.protocol import Material
from gaugempi.symmetry.doublets import DIPOLAR
from gaugempi.symmetry.group import SPIN_AXES

Entry = dict[str, Any]

# In the mCIF of an order that has no magnetic cell.
MAX_ATOMS = 4000


class RegimeView:
    """A regime's `entry`, with snapshots of one of its points and the model's `setting` there."""

    def __init__(
        self, entry: Entry, model: Material, setting: np.ndarray, spins: np.ndarray | None
    ):
        self.entry, self._model, self._group = entry, model, model.symmetry(setting)
        self._zone, cell = magnet_zone(model, self._group), model.unit_cell
        shape = (
            -1,
            *model.sites.lattice[: cell.dimension],
            len(cell.sites),
            model.sites.components,
        )
        self._spins = None if spins is None else spins.reshape(shape)

    def name_wave_vectors(self) -> None:
        zone, cell, spins = self._zone, self._model.unit_cell, self._spins
        for order in self.entry["orders"]:
            folded = np.array(order["wave_vectors"], dtype=float)
            if spins is None or order["kind"] != "spin":
                names = [wave_vector_name(zone, zone.unfolded(q), "or") for q in folded]
            else:
                present = [
                    present_wave_vectors(q, zone, cell, spins, order["rank"]) for q in folded
                ]
                names = [wave_vector_name(zone, each, "and") for each in present]
                if len(zone.centrings) > 1:
                    order["unfolded_wave_vectors"] = [zone.shortest(q[0]).tolist() for q in present]
            order["wave_vector_names"] = names

    def add_moments(self) -> None:
        for site in self.entry.get("structure") or ():
            site["label"] = self._model.ions[site["site"]].label
            site["moment"] = moment_of(self._model, site["site"], site["spin"]).tolist()

    def mcif(self) -> str | None:
        """None unless moments are ordered, on a cell that a viewer can show."""
        model = self._model
        if not all(map(_is_of_spins, self.entry.get("orders", ())[:1])):
            return None
        if structure := self.entry.get("structure"):
            supercell, remarks = self.entry["breaking"]["magnetic_cell_vectors"], self._remarks()
        elif self._spins is not None and any(map(_has_bragg_peaks, self.entry["orders"])):
            atoms = len(model.crystal.species if model.crystal else model.ions)
            structure, supercell = approximant(self._spins[-1], MAX_ATOMS // atoms)
            remarks = (
                "The order has no simple period. These are the Bragg peaks of one snapshot, whose "
                "box sets the cell. Its noise lowers the group, which is not that of the order."
            )
        if not structure:
            return None
        moments = [moment_of(model, site["site"], site["spin"]) for site in structure]
        if np.abs(moments).max() <= TOLERANCE * np.abs(model.moments).max():
            return None
        order = ordered_moments(model, self._group, structure, supercell)
        return mcif_text(model, order, textwrap.wrap(remarks, 76))

    def _remarks(self) -> str:
        text = "The moments are thermal means in one domain."
        spins = np.array([site["spin"] for site in self.entry["structure"]])
        turned = (
            spins[:, SPIN_AXES[self._model.sites.components]] @ self._group.spin_group.generators
        )
        if np.abs(turned).max(initial=0) > TOLERANCE:
            return (
                f"{text} The Hamiltonian lets all spins turn together. Their direction here is "
                "arbitrary, and the group depends on it."
            )
        if self._model.unit_cell.dimension == 3 and not self.entry["breaking"].get(
            "magnetic_group"
        ):
            return f"{text} The run does not settle the group. This is only that of these means."
        return text

    def neutrons(self, point: int) -> dict[str, np.ndarray] | None:
        """The arrays of neutrons.h5. The entry gets their description, with the row `point`."""
        if self._spins is None:
            return None
        model, in_angstrom = self._model, is_in_angstrom(self._model)
        factors = [form_factor(species, in_angstrom) for species in model.ions]
        correlations = moment_correlations(self._spins, model.unit_cell, model.moments, self._group)
        scattering = Scattering(correlations, factors, other_domains(self._group, correlations))
        has_peaks = any(map(_is_of_spins, self.entry["orders"]))
        plane = scattering.usual_plane(self._zone.conventional, self._zone.is_cubic, has_peaks)
        powder = scattering.powder()
        self.entry["neutrons"] = {
            "point": point,
            "snapshots": len(self._spins),
            "cells": list(correlations.cells),
            "plane": plane.name,
            "vectors": self._zone.conventional.round(9).tolist(),
            "grain": round(powder.diameter, 9),
            "form_factors": list(dict.fromkeys(factor.text for factor in factors)),
        }
        return {
            "hkl": plane.indices,
            "q": plane.q,
            "intensity": plane.intensity,
            "axes": plane.axes,
            "powder_q": powder.q,
            "powder_intensity": powder.intensity,
        }


def _is_of_spins(order: Entry) -> bool:
    has_dipoles = DIPOLAR in (order.get("multipoles") or [DIPOLAR])
    return order["rank"] == 1 and order["kind"] == "spin" and has_dipoles


def _has_bragg_peaks(order: Entry) -> bool:
    return _is_of_spins(order) and not order.get("broad")
