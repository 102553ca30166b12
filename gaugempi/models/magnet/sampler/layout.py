"""Where each spin lies in memory.

The lattice is cut into parts, one to a lane, so that a vector holds translates of one site.
A neighbour in another part is read from a ghost: a copy of its vector with the lanes permuted.
Where the parts are unequal, a ghost may be patched together from several vectors, and the last
vectors of a short part have idle lanes, which are swept but never read.
Vectors are stored slab by slab, then colour by colour. Those of one colour are never neighbours.
"""

import math

import numpy as np

from gaugempi import kernels
from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.sampler.cuts import Axis, Cut, choose_cut
from gaugempi.models.magnet.sampler.slots import Slots

# A slab stays in the cache for all its colours, so a pass reads a large lattice only once.
SLAB_VECTORS = 4096


class LaneLayout:
    """The tables of cython/magnet/fields.pxi. `places` says where each site's spin begins.

    A node is a sublattice and a cell of one part, in that order. Each node becomes a vector.
    """

    def __init__(
        self,
        cells: tuple[int, ...],
        slots: Slots,
        lanes: int,
        cut: Cut | None = None,
    ) -> None:
        self._lanes = lanes
        self._floats = slots.components * self._lanes
        bonds = [bond for own in slots.bonds for bond in own if bond.cell]
        self._cut = cut or choose_cut(cells, bonds, self._lanes)
        self._axes = list(map(Axis, cells, self._cut.parts))
        self._extent = tuple(axis.extent for axis in self._axes)
        self.used_lanes, cell_count = math.prod(self._cut.parts), math.prod(self._extent)
        self.vectors = cell_count * len(slots.bonds)
        targets, ghost_nodes, ghost_lanes = self._neighbours(slots, bonds)
        sublattices = np.arange(self.vectors, dtype=np.intc) // cell_count
        groups = kernels.load_plain("colouring").greedy_colours(self._touched(targets, ghost_nodes))
        groups = groups * len(slots.bonds) + sublattices
        slabs = np.arange(cell_count) // (SLAB_VECTORS // len(slots.bonds))
        groups = np.tile(slabs, len(slots.bonds)) * (groups.max() + 1) + groups
        order = np.argsort(groups, kind="stable")
        vector_of = np.empty(len(order), dtype=np.intc)
        vector_of[order] = np.arange(len(order))
        self._place_sites(cells, vector_of)
        sources = np.where(ghost_nodes < 0, -1, vector_of[ghost_nodes])
        ghost_vectors = self._arrange_ghosts(sources, ghost_lanes)
        targets = np.concatenate([vector_of, ghost_vectors])[targets[order]]
        widths = np.array([len(own) for own in slots.bonds], dtype=np.intc)[sublattices[order]]
        self.neighbours = targets[np.arange(targets.shape[1]) < widths[:, None]]
        self.neighbours *= self._floats
        edges = np.flatnonzero(np.diff(groups[order], prepend=-1, append=-1))
        first = edges[:-1]
        starts = np.cumsum(widths)[first] - widths[first]
        columns: list[np.ndarray] = [sublattices[order[first]], first, np.diff(edges), starts]
        for copies in (self.ghosts, self.patches):
            copy_edges = np.searchsorted(copies[:, 0], edges * self._floats)
            columns += [copy_edges[:-1], np.diff(copy_edges)]
        self.batches = np.column_stack(columns)

    def _neighbours(
        self, slots: Slots, bonds: list[Bond]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each (node, slot) a node or a ghost, and each (ghost, lane)'s node and lane, or −1.

        Ghosts are numbered after the nodes. A slot that has no neighbour holds the node itself.
        """
        patterns = [
            axis.patterns([0, *(self._cut.step(bond.cell)[number] for bond in bonds)])
            for number, axis in enumerate(self._axes)
        ]
        padded = (len(slots.bonds), *(len(own.positions) for own in patterns))
        shape = (len(slots.bonds), *self._extent, max(map(len, slots.bonds)))
        codes = np.empty(shape, dtype=np.intc)
        for site, own in enumerate(slots.bonds):
            for slot in range(shape[-1]):
                bond = own[slot] if slot < len(own) else Bond(site, site, ())
                steps = self._cut.step(bond.cell or (0,) * len(patterns))
                code = np.array(bond.second)
                for table, step in zip(patterns, steps, strict=True):
                    code = code[..., None] * len(table.positions) + table.numbers[step]
                codes[site, ..., slot] = code
        numbering = np.zeros(padded, dtype=np.intc)
        numbering.reshape(-1)[codes] = -1
        numbering[tuple(map(slice, shape[:-1]))] = np.arange(self.vectors).reshape(shape[:-1])
        nodes, *ghost_patterns = np.nonzero(numbering < 0)
        numbering[numbering < 0] = self.vectors + np.arange(len(nodes))
        nodes, lanes, is_idle = nodes[:, None], np.array(0), np.array(False)
        own_parts = np.indices(self._cut.parts).reshape(len(patterns), -1)
        for axis, table, rows, part in zip(
            self._axes, patterns, ghost_patterns, own_parts, strict=True
        ):
            positions = table.positions[rows][:, part]
            nodes, is_idle = nodes * axis.extent + positions, is_idle | (positions < 0)
            lanes = lanes * axis.parts + table.parts[rows][:, part]
        targets = numbering.reshape(-1)[codes].reshape(-1, shape[-1])
        return targets, np.where(is_idle, -1, nodes), np.where(is_idle, -1, lanes)

    def _touched(self, targets: np.ndarray, ghost_nodes: np.ndarray) -> np.ndarray:
        """A row for each node, with all the nodes that it reads directly or through ghosts."""
        columns, rest = list[np.ndarray](), ghost_nodes
        highest = source = rest.max(1)
        while not columns or (source >= 0).any():
            nodes = np.concatenate([np.arange(self.vectors), np.where(source < 0, highest, source)])
            columns.append(nodes.astype(np.intc)[targets])
            rest = np.where(rest == source[:, None], -1, rest)
            source = rest.max(1)
        return np.hstack(columns)

    def _place_sites(self, cells: tuple[int, ...], vector_of: np.ndarray) -> None:
        """Set `places`, and `live_lanes`, which has a bit for each lane of a vector with a site."""
        vectors = np.moveaxis(vector_of.reshape(-1, *self._extent), 0, -1)
        places = np.empty((*cells, vectors.shape[-1]), dtype=np.intc)
        self.live_lanes = np.zeros(self.vectors, dtype=np.intc)
        for lane, parts in enumerate(np.ndindex(self._cut.parts)):
            own = [axis.cells[:, part] for axis, part in zip(self._axes, parts, strict=True)]
            own = [numbers[numbers >= 0] for numbers in own]
            live = vectors[tuple(slice(len(numbers)) for numbers in own)]
            places[np.ix_(*own)] = live * self._floats + lane
            self.live_lanes[live] |= 1 << lane
        if self._cut.shear:
            places = np.array([np.roll(plane, x, axis=0) for x, plane in enumerate(places)])
        self.places = places.ravel()

    def _arrange_ghosts(self, sources: np.ndarray, lanes: np.ndarray) -> np.ndarray:
        """Set `ghosts`, `patches` and their `permutations`, and return each ghost's vector.

        Both tables are sorted by source. Ghosts with one source lie first, in that order.
        """
        padding = ((0, 0), (0, self._lanes - self.used_lanes))
        sources, lanes = (np.pad(a, padding, constant_values=-1) for a in (sources, lanes))
        highest = sources.max(1)
        is_patched = ((sources >= 0) & (sources != highest[:, None])).any(1)
        order = np.lexsort((highest, is_patched))
        sources, lanes, whole = sources[order], lanes[order], len(order) - is_patched.sum()
        self.ghost_count, self._copied = len(order), np.maximum(sources * self._lanes + lanes, 0)
        rows, columns = np.nonzero(sources[whole:] >= 0)
        keys = sources[whole:][rows, columns].astype(np.int64) * len(order) + whole + rows
        patch_sources, patched = np.divmod(np.unique(keys), max(len(order), 1))
        # An idle lane of a ghost reads itself, and −1 leaves a lane of a patch as it is.
        ghost_reads = np.where(lanes[:whole] < 0, np.arange(self._lanes), lanes[:whole])
        patch_reads = np.where(sources[patched] == patch_sources[:, None], lanes[patched], -1)
        reads = np.vstack([ghost_reads, patch_reads])
        codes = (reads + 1) @ (self._lanes + 1) ** np.arange(self._lanes)
        _, examples, numbers = np.unique(codes, return_index=True, return_inverse=True)
        self.permutations, offsets = reads[examples], numbers * self._lanes
        self.ghosts = np.column_stack([highest[order[:whole]] * self._floats, offsets[:whole]])
        self.patches = np.column_stack(
            [patch_sources * self._floats, offsets[whole:], (self.vectors + patched) * self._floats]
        )
        return (self.vectors + np.argsort(order)).astype(np.intc)

    def owners(self) -> np.ndarray:
        """For each lane of the vectors and ghosts of Ising spins, the place of its spin."""
        own = np.arange(self.vectors * self._lanes, dtype=np.intc)
        return np.concatenate([own, self._copied.ravel().astype(np.intc)])
