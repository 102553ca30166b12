"""The axes that a job writes in: magnet.crystal_axes, and each ion's `frame` and `doublet`.

The Hamiltonian holds an ordinary spin in the crystal's axes, and a doublet's pseudospin in its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.operations import Operation
from gaugempi.models.magnet.input.allowed import TOLERANCE
from gaugempi.models.magnet.input.carriers import carrying_rotations
from gaugempi.models.magnet.input.quantities import constants
from gaugempi.models.magnet.input.sites import MagneticSites
from gaugempi.models.magnet.input.wording import array_text
from gaugempi.parsing.table import Table
from gaugempi.symmetry.doublets import Doublet, Pseudospins

_DOUBLETS = {doublet.lower(): doublet for doublet in Doublet}


@dataclass(frozen=True, eq=False)
class SpinAxes:
    """Axes are the columns of a rotation, in the crystal's axes.

    The `common` ones are those of the couplings and the field. The `local` ones are each site's
    frame if it `has_frame`, and otherwise the common ones.
    """

    common: np.ndarray
    local: Pseudospins
    has_frame: np.ndarray

    @property
    def is_turned(self) -> bool:
        """Whether the common axes differ from the crystal's."""
        return bool((self.common != np.eye(3)).any())

    @property
    def is_doublet(self) -> np.ndarray:
        return np.array([doublet is not None for doublet in self.local.doublets])

    def held(self, operations: Sequence[Operation]) -> Pseudospins:
        """The spins as the Hamiltonian holds them, in a crystal with these `operations`."""
        frames = np.where(self.is_doublet[:, None, None], self.local.frames, np.eye(3))
        spins = Pseudospins(frames, self.local.doublets)
        one_each = {each.spin.tobytes(): each for each in operations}.values()
        by_site = [spins.time_reversal, *(spins.matrices(o.spin, o.sites) for o in one_each)]
        are_alike = all(np.ptp(each, axis=0).max() < TOLERANCE for each in by_site)
        return Pseudospins(frames, self.local.doublets, are_alike)

    def written(self, is_local: bool) -> Pseudospins:
        """The spins as a bond's matrix multiplies them."""
        if is_local:
            return self.local
        count = len(self.has_frame)
        return Pseudospins(np.tile(self.common, (count, 1, 1)), (None,) * count)

    def to_held(self, site: int, is_local: bool = True) -> np.ndarray:
        """The rotation from a spin's written components to those that the Hamiltonian holds."""
        if self.local.doublets[site]:
            return np.eye(3)
        return self.local.frames[site] if is_local else self.common


def parse_axes(table: Table, key: str, may_lack_x: bool = False) -> np.ndarray:
    """Right-handed unit columns x, y and z, from a table of two or three directions."""
    wanted = "two perpendicular directions, such as { x = [1, 1, -2], z = [1, 1, 1] }"
    if not isinstance(table.values[key], dict):
        table.refuse(key, wanted)
    entry, axes = Table(table.path(key), table.values[key], ("x", "y", "z")), {}
    for number, name in enumerate("xyz"):
        if name in entry:
            direction = constants(entry, name, None, [(3,)], "a direction of three numbers")
            if np.abs(direction).max() < 1e-30:
                entry.refuse(name, "a direction that is not zero")
            axes[number] = direction / np.linalg.norm(direction)
    if may_lack_x and list(axes) == [2]:
        # The crystal's x is projected on the plane, or its y if that x lies along the local z.
        across = np.eye(3)[int(abs(axes[2][0]) > 1 - TOLERANCE)]
        across = across - axes[2] * (across @ axes[2])
        axes[0] = across / np.linalg.norm(across)
    if len(axes) < 2:
        table.refuse(key, wanted)
    for first, second in ((a, b) for a in axes for b in axes if a < b):
        if abs(cosine := float(axes[first] @ axes[second])) > TOLERANCE:
            raise InputError(
                f"{entry.name}: {'xyz'[first]} and {'xyz'[second]} must be perpendicular, and they "
                f"are {np.degrees(np.arccos(min(max(cosine, -1), 1))):.4g}° apart. Directions are "
                "Cartesian, and not in multiples of the cell's vectors."
            )
    for number in {0, 1, 2} - set(axes):
        axes[number] = np.cross(axes[(number + 1) % 3], axes[(number + 2) % 3])
    x, y, z = (axes[number] for number in range(3))
    if np.cross(x, y) @ z < 0:
        raise InputError(f"{entry.name} is left-handed. Reverse one axis, or give only two.")
    z = z / np.linalg.norm(z)
    x = x - z * (x @ z)
    x = x / np.linalg.norm(x)
    return np.column_stack([x, np.cross(z, x), z])


def parse_doublet(entry: Table) -> Doublet | None:
    if "doublet" not in entry:
        return None
    name = entry.values["doublet"]
    if not isinstance(name, str) or name.strip().lower() not in _DOUBLETS:
        entry.refuse("doublet", " or ".join(f'"{doublet}"' for doublet in Doublet))
    if "frame" not in entry:
        raise InputError(
            f"{entry.path('doublet')} needs the ion's local axes, such as frame = "
            "{ z = [1, 1, 1], x = [1, 1, -2] }."
        )
    return _DOUBLETS[name.strip().lower()]


def spin_axes(table: Table, sites: MagneticSites, entries: list[Table]) -> SpinAxes:
    """`table` is [magnet], and `entries` has each site's entry of magnet.ions."""
    common = parse_axes(table, "crystal_axes").T if "crystal_axes" in table else np.eye(3)
    doublets = tuple(map(parse_doublet, entries))
    frames: dict[int, np.ndarray] = {}
    for site, entry in enumerate(entries):
        if "frame" not in entry or site in frames:
            continue
        frame = parse_axes(entry, "frame", may_lack_x=True)
        operations = [o for o in sites.all_operations if entries[o.sites[site]] is entry]
        if doublet := doublets[site]:
            _check_site(entry, doublet, frame, [o for o in operations if o.sites[site] == site])
        carriers = carrying_rotations(sites.all_operations, site, frame)
        for operation in operations:
            frames[int(operation.sites[site])] = carriers[int(operation.sites[site])] @ frame
    local = np.array([frames.get(site, common) for site in range(len(entries))])
    has_frame = np.array([site in frames for site in range(len(entries))])
    return SpinAxes(common, Pseudospins(local, doublets), has_frame)


def _check_site(
    entry: Table, doublet: Doublet, frame: np.ndarray, operations: Sequence[Operation]
) -> None:
    """A doublet's z is an axis that all `operations`, which keep its site, keep or reverse."""
    turns = np.array([frame.T @ operation.spin @ frame for operation in operations])
    if np.linalg.norm(turns[:, :2, 2], axis=1).max() > 2 * TOLERANCE:
        raise InputError(
            f"{entry.path('frame')}: z = {array_text(frame[:, 2])} is not the main axis of the "
            "first site of this entry, as a doublet needs. The site's symmetry turns it into "
            "another direction."
        )
    about_z = turns[turns[:, 2, 2] > 0]
    is_threefold = np.abs(about_z @ about_z @ about_z - np.eye(3)).max() < 0.1
    # A bare lattice may well have more symmetry than the ion's surroundings.
    if doublet == Doublet.DIPOLE_OCTUPOLE and not is_threefold and "atoms" in entry:
        raise InputError(
            f"{entry.path('doublet')}: this site has a twofold rotation or a mirror along z, so "
            "its x and z components cannot transform alike. A dipole-octupole doublet needs a "
            "trigonal site. List the atoms around it, or give the crystal's own space group."
        )
