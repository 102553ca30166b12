"""The images of a bond under a space group, whose operations turn spins as axial vectors."""

from collections.abc import Sequence

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.operations import Operation, moved_bond
from gaugempi.models.magnet.input.allowed import averaged, bond_form, misfits
from gaugempi.models.magnet.input.quantities import Quantities
from gaugempi.models.magnet.input.wording import matrix_text


class ForbiddenCoupling(InputError):
    """The symmetry of a bond does not allow its matrix."""


class BondOrbit:
    """`turns` has each image in one of its directions, with the rotation that takes spins there."""

    def __init__(self, bond: Bond, operations: Sequence[Operation]) -> None:
        self.turns: dict[Bond, np.ndarray] = {}
        own_turns, self._reverses = [], list[bool]()
        for operation in operations:
            image = moved_bond(operation, bond)
            if image.reversed() not in self.turns:
                self.turns.setdefault(image, operation.spin)
            if image in (bond, bond.reversed()):
                own_turns.append(operation.spin)
                self._reverses.append(image != bond)
        self._own_turns = np.array(own_turns)

    @property
    def form(self) -> str:
        return bond_form(self._own_turns, self._reverses)

    def allowed(self, matrices: np.ndarray) -> np.ndarray:
        return averaged(matrices, self._own_turns, self._reverses)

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
                f"{self.form}. Spins share the Cartesian axes of the lattice's vectors. For other "
                "axes or a lower symmetry, give every bond, with equivalent = false."
            )
        images = {image: cleaned(turn @ allowed @ turn.T) for image, turn in self.turns.items()}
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
