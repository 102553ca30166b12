"""The images of a bond under a space group, whose operations turn spins as axial vectors."""

from collections.abc import Sequence

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.operations import Operation, moved_bond
from gaugempi.models.magnet.input.allowed import bond_form, misfits
from gaugempi.models.magnet.input.quantities import Quantities
from gaugempi.models.magnet.input.wording import matrix_text
from gaugempi.symmetry.doublets import Pseudospins


class ForbiddenCoupling(InputError):
    """The symmetry of a bond does not allow its matrix."""


class BondOrbit:
    """`turns` has each image in one of its directions, with what that does to the two spins.

    The spins are ordinary ones in the crystal's axes, unless `written` says otherwise.
    """

    def __init__(
        self, bond: Bond, operations: Sequence[Operation], written: Pseudospins | None = None
    ) -> None:
        self.turns: dict[Bond, tuple[np.ndarray, np.ndarray]] = {}
        self._symmetries: list[tuple[np.ndarray, np.ndarray, bool]] = []
        for operation in operations:
            image = moved_bond(operation, bond)
            is_new = image not in self.turns and image.reversed() not in self.turns
            is_kept = image in (bond, bond.reversed())
            first = second = operation.spin
            if written and (is_new or is_kept):
                first = written.matrix(operation.spin, bond.first, image.first)
                second = written.matrix(operation.spin, bond.second, image.second)
            if is_new:
                self.turns[image] = first, second
            if is_kept:
                self._symmetries.append((first, second, image != bond))
        signs = written.time_reversal[[bond.first, bond.second]] if written else np.ones((2, 3))
        self._is_even_in_time = np.outer(*signs) > 0

    @property
    def form(self) -> str:
        return bond_form(self.allowed(np.eye(9).reshape(9, 3, 3)))

    def allowed(self, matrices: np.ndarray) -> np.ndarray:
        """The allowed part of (..., 3, 3). An operation that reverses the bond transposes it."""
        images = [
            second @ matrices.swapaxes(-1, -2) @ first.T
            if reverses
            else first @ matrices @ second.T
            for first, second, reverses in self._symmetries
        ]
        return np.mean(images, axis=0) * self._is_even_in_time

    def images(
        self, matrix: np.ndarray, quantities: Quantities, key: str, strict: bool
    ) -> dict[Bond, np.ndarray]:
        """A forbidden matrix is refused. If `strict`, however small an entry that must be 0."""
        allowed = self.allowed(matrix)
        given, nearest = quantities.values(matrix), quantities.values(allowed)
        rows = list(misfits(given, nearest))
        if strict:
            span = _entries(self.allowed(np.eye(9).reshape(9, 3, 3)))
            stray = np.abs(_entries(given)[:, np.abs(span).max(0) < 1e-9]).max(1, initial=0)
            rows += list(np.flatnonzero(stray > 1e-9 * np.abs(given).max()))
        for row in rows:
            where = quantities.parameters.label(quantities.settings[row])
            raise ForbiddenCoupling(
                f"{key}: the symmetry of this bond forbids {matrix_text(given[row])}{where}. The "
                f"nearest that it allows is {matrix_text(nearest[row])}. The allowed form is "
                f"{self.form}. Spins share the Cartesian axes of the lattice's vectors, unless "
                "magnet.crystal_axes or local = true gives others. For a lower symmetry, give "
                "every bond, with equivalent = false."
            )
        images = {
            image: cleaned(first @ allowed @ second.T)
            for image, (first, second) in self.turns.items()
        }
        for image, turned in images.items():
            quantities.check_components(turned, f"the image of {key} at cell = {list(image.cell)}")
        return images


def _entries(matrices: np.ndarray) -> np.ndarray:
    """Those of the symmetric and of the antisymmetric part."""
    transposed = matrices.swapaxes(1, 2)
    return np.hstack([matrices + transposed, matrices - transposed]).reshape(len(matrices), -1)


def cleaned(terms: np.ndarray) -> np.ndarray:
    """Without rounding errors, so that a multiple of the identity stays exactly one."""
    scale = np.abs(terms).max((1, 2), keepdims=True)
    unit = 2.0 ** (np.frexp(scale)[1] - 44)
    diagonal = terms[:, :1, :1] * np.eye(3)
    is_plain = (np.abs(terms - diagonal) <= unit).all((1, 2), keepdims=True)
    return np.where(is_plain, diagonal, np.where(np.abs(terms) <= unit, 0, terms))
