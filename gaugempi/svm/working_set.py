"""An exact ν-SVM solver whose cost is linear in the number of samples.

The normal w is kept explicitly, so that all margins cost one matrix product and any block of α
can be optimized from its own small Gram matrix. Nearly all α sit at a bound, and the work narrows
down recursively to those that may still move.
"""

import math

import numpy as np

from gaugempi import kernels
from gaugempi.svm.kernels import Linear
from gaugempi.svm.problem import (
    OVERLAP,
    Outcome,
    Space,
    best_vertex,
    class_weights,
    duality_gap,
    margin_edge,
)

# At even ranks the features' constant makes one stiff direction for each feature. Blocks make
# progress only if they hold several times more free α than that, so they grow with the free set.
BLOCK_SIZES = (1200, 2000)
LARGEST_BLOCK = 7000
# At most as many α are free as ψ has entries, and two more. So short ψ need only small blocks.
SAMPLES_AN_ENTRY, SMALLEST_BLOCK = 20, 400
STEPS_PER_SAMPLE = 100
STEPS_PER_VISIT = 20
MAX_VISITS = 200
FLOAT32_TOLERANCE = 1e-5
FLOAT32_VISITS = 15


class WorkingSetSolver:
    def __init__(self, space: Space, cold: np.ndarray, nu: float, variance: float) -> None:
        self.space, self.cold, self.variance = space, cold, variance
        self.signs = np.where(cold, 1.0, -1.0)
        self.quota = nu * len(cold) / 2
        self._kernels = kernels.load("svm")
        self._rng = np.random.default_rng(0)
        self.alpha = np.zeros(len(cold))
        entries = space.rows.width if isinstance(space.product, Linear) else LARGEST_BLOCK
        self._largest = min(max(SAMPLES_AN_ENTRY * entries, SMALLEST_BLOCK), LARGEST_BLOCK)

    def solve(self, tolerance: float, max_visits: float = MAX_VISITS) -> Outcome:
        """Go on until the duality gap is below `tolerance` ‖w‖², or the budget is spent.

        The budget is `max_visits` block updates of every sample; a long SMO run counts as several.
        """
        exact, size = self.space, len(self.cold)
        # Most of the way can be gone in float32, at twice the speed, if no product overflows it.
        shortcut = size > LARGEST_BLOCK and exact.centre is None and 1e-12 < self.variance < 1e12
        if shortcut:
            self.space = Space(exact.rows.in_float32(), exact.product)
        margins = self.signs * self.space.values(self.space.combine(class_weights(self.cold)))
        for side in (self.cold, ~self.cold):
            self.alpha[side] = best_vertex(margins[side], self.quota)
        if shortcut:
            self._descend(max(tolerance, FLOAT32_TOLERANCE), min(max_visits, FLOAT32_VISITS) * size)
            self.space = exact
        self._descend(tolerance, max_visits * size)
        if self._overlaps():
            return Outcome.INSEPARABLE
        gap = duality_gap(self.margins, self.alpha, self.cold)
        return Outcome.CONVERGED if gap <= self._goal() else Outcome.NOT_CONVERGED

    def _descend(self, tolerance: float, visits: float) -> None:
        self._tolerance, self._visits_left = tolerance, visits
        self.normal = self.space.combine(self.alpha * self.signs)
        everyone = np.arange(len(self.cold))
        self.margins = self._improve(everyone, self._margins(everyone), reduction=0)

    def _goal(self) -> float:
        return self._tolerance * float(self.normal @ self.normal)

    def _overlaps(self) -> bool:
        return bool(self.normal @ self.normal <= OVERLAP * self.variance * self.quota)

    def _margins(self, members: np.ndarray) -> np.ndarray:
        return self.signs[members] * self.space.subset(members).values(self.normal)

    def _improve(self, members: np.ndarray, margins: np.ndarray, reduction: float) -> np.ndarray:
        """Lower the gap among `members` by a factor, or to the goal. Returns their margins."""
        gap = duality_gap(margins, self.alpha[members], self.cold[members])
        enough, slack = reduction * gap, 0.5 if reduction else 1
        while gap > max(enough, slack * self._goal()):
            if self._visits_left <= 0 or self._overlaps():
                break
            chosen = self._candidates(members, margins)
            if len(chosen) <= self._largest:
                # A large block is left early, as the next round will shrink it.
                self._optimize(members[chosen], 0.03 if len(chosen) > 3000 else 1e-3)
            elif len(chosen) < len(members) / 2:
                self._improve(members[chosen], margins[chosen], reduction=0.03)
            else:
                shuffled = self._rng.permutation(members[chosen])
                free = np.count_nonzero(self.alpha[shuffled] % 1)
                size = min(int(np.clip(4 * free, *BLOCK_SIZES)), self._largest)
                for block in np.array_split(shuffled, math.ceil(len(chosen) / size)):
                    self._optimize(block, 0.01)
            margins = self._margins(members)
            gap = duality_gap(margins, self.alpha[members], self.cold[members])
        return margins

    def _candidates(self, members: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """All α that are free or on the wrong side of their edge, and more that are close to it."""
        chosen = []
        for side in map(np.flatnonzero, (self.cold[members], ~self.cold[members])):
            if len(side):
                alpha = self.alpha[members[side]]
                excess = margins[side] - margin_edge(margins[side], alpha.sum())
                safety = np.where(alpha == 0, excess, np.where(alpha == 1, -excess, 0))
                count = min(
                    int(1.15 * (safety == 0).sum() + 3 * (safety < 0).sum()) + 100, len(side)
                )
                chosen.append(side[np.argpartition(safety, count - 1)[:count]])
        return np.concatenate(chosen)

    def _optimize(self, block: np.ndarray, precision: float) -> None:
        """Run SMO on one block, until its worst violation has fallen by `precision`."""
        block = block[np.argsort(~self.cold[block], kind="stable")]
        size, split = len(block), int(self.cold[block].sum())
        padded = self.space.rows[np.pad(block, (0, -size % self._kernels.lanes), "edge")]
        rows, product, signs = padded[:size], self.space.product, self.signs[block]
        values, alpha = product.values(padded, self.normal) / self.variance, self.alpha[block]
        # Only differences within a class matter, and float32 must resolve them near the edge.
        for side, sign in ((slice(0, split), 1), (slice(split, size), -1)):
            if len(alpha[side]):
                values[side] -= sign * margin_edge(sign * values[side], alpha[side].sum())
        gram = product.rough_gram(padded, 1 / self.variance)
        limit = int(min(STEPS_PER_SAMPLE * size, STEPS_PER_VISIT * max(self._visits_left, size)))
        steps = self._kernels.minimize(
            gram, alpha, values.astype(np.float32), split, precision, limit
        )
        self.normal = self.normal + product.combine(rows, signs * (alpha - self.alpha[block]))
        self.alpha[block] = alpha
        self._visits_left -= max(size, steps / STEPS_PER_VISIT)
