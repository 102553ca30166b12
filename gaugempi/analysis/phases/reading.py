"""What the survey makes of one point. It can be stored, so that an analysis resumes."""

import dataclasses
import enum
from dataclasses import dataclass
from typing import NamedTuple

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.why import Check

INDUCED, UNDECIDED = 0, -1
WHOLE_SPIN = -1


class Reason(enum.StrEnum):
    """Why something cannot be told. `results/doubts.py` has the sentences."""

    CLOSE = "close"
    SOME_SNAPSHOTS = "some snapshots"
    BROAD = "broad"
    MOVING_PEAKS = "moving peaks"
    DOMAINS = "domains"
    PIECES = "pieces"
    FIXED_PATTERN = "fixed pattern"
    NO_LADDER = "no ladder"
    NEVER_MELTS = "never melts"
    FEW_HOT_POINTS = "few hot points"
    FORMING_RULE = "forming rule"
    FEW_CELLS = "few cells"
    ALONE = "alone"
    STUCK = "stuck"
    EDGE = "edge"
    WEAK_SHAPE = "weak shape"
    RAGGED = "ragged"
    BETWEEN = "between"
    CRITICAL = "critical"
    FADES = "fades"
    REPLACED = "replaced"


class Doubt(NamedTuple):
    """A `reason`, with the key of the `observable` and the `value` that it is about."""

    reason: Reason
    observable: str | None = None
    value: float | None = None


class Direction(NamedTuple):
    """An order's axis lies along the `vector`, or else in the plane normal to it."""

    is_along: bool
    vector: list[float]
    has_equivalents: bool


@dataclass(frozen=True)
class Order:
    """A description of the primary channels of one kind and rank.

    `observable` is the key of the first one. `wave_vectors` are one domain's, one of each pair ±q.
    `amplitude` is 1 for perfect order of a site's multipole, and `strength` is 1 for a channel that
    is only just macroscopic. `directions` counts the independent tensors: for spins, 1 is collinear
    and 2 coplanar. `profile` is its mean correlation on each shell of neighbours. An order
    `is_twisted` if it winds just once across the lattice, as domains of a simple order would. It
    `is_in_domains` if its neighbouring spins show that it is one. Only an order of pseudospins has
    `multipoles`, the kinds of component that take part in it.
    """

    observable: str
    kind: str
    rank: int
    degree: int
    wave_vectors: list[list[float]]
    amplitude: float
    strength: float
    directions: int
    magnetic_cell: int | None = None
    profile: list[float] = dataclasses.field(default_factory=list)
    axis: list[float] | None = None
    direction: Direction | None = None
    eigenvalues: list[float] | None = None
    arrangement: str | None = None
    has_moment: bool = False
    handedness: str | None = None
    skyrmions: float | None = None
    is_twisted: bool = False
    is_broad: bool = False
    shape_varies: bool = False
    is_in_domains: bool = False
    multipoles: list[str] = dataclasses.field(default_factory=list)


class ConjugacyClass(NamedTuple):
    """What conjugate isotropy subgroups have in common, and others as a rule do not.

    The `spin_group` is a Schoenflies symbol. The `period` is "periodic", "one wave" or "waves". A
    periodic state has so many `cells` in its magnetic cell, and `element_counts` says how many
    elements of each kind its subgroup has.
    """

    spin_group: str
    period: str
    cells: int
    element_counts: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Breaking:
    """The subgroup that a point keeps of the `group`, which is known or `is_inferred`.

    The `conjugacy_class` is None where the size does not select a state.
    `broken` names the kinds of symmetry that are lost, and `discrete` those that tell the
    `domains` apart. The leading channel's representation has a `dimension` and perhaps a `symbol`.
    """

    group: str
    conjugacy_class: ConjugacyClass | None
    domains: int | None
    angles: int | None
    broken: list[str]
    discrete: list[str]
    allows_dipoles: bool
    dimension: int
    is_inferred: bool
    symbol: str | None = None
    magnetic_group: str | None = None
    magnetic_symbol: str | None = None
    cell_vectors: list[list[int]] | None = None


class Sublattice(NamedTuple):
    site: int
    cell: list[int]
    spin: list[float]
    error: float


class Term(NamedTuple):
    site: int
    cell: tuple[int, ...]
    component: int
    value: float


@dataclass(frozen=True)
class LocalRule:
    """A function of some `terms` is `total` in every cell, up to a `residual` share of variance.

    Its `form` is their "sum", the "length" of that sum, or their "product". A term may be a
    `WHOLE_SPIN`, which counts along its own axis if it has one. A sum of pseudospins that has only
    one kind of component names that `multipole`.
    """

    terms: tuple[Term, ...]
    residual: float
    total: float
    form: str = "sum"
    multipole: str | None = None

    @property
    def outline(self) -> tuple:
        """What the same rule has in common at different points."""
        return self.form, *((*term[:3], term.value > 0) for term in self.terms)


@dataclass(frozen=True)
class Mean:
    """An observable's uniform amplitude in the laboratory frame, as (member, copy).

    `error` is its standard error, and `fluctuation` its variance, along the worst direction. The
    observable `is_modulated` if it has an order at another wave vector.
    """

    values: list[list[float]]
    error: float
    fluctuation: float
    needed: float
    is_modulated: bool


@dataclass(frozen=True)
class Reading:
    """`symmetry` names the rotations of the spins that the orders leave.

    A point with a `doubt` cannot be placed in a regime. What is `undecided` is macroscopic, and yet
    may be no order. `induced` has each observable's allowed (member, copy) mean. `causes` gives,
    for each rank that is macroscopic, the rank of the order behind it, or `INDUCED` or `UNDECIDED`.
    Only measurement shots have `expectations`. `strength` is that of the channel that completes its
    symmetry. An order `is_firm` if its size hardly changes among independent snapshots. `channels`
    are the macroscopic ones of the observables that order, each on its first arm. `why` has the
    comparisons that led to all this.
    """

    orders: list[Order]
    symmetry: str
    breaking: Breaking | None = None
    structure: list[Sublattice] = dataclasses.field(default_factory=list)
    channels: list[Channel] = dataclasses.field(default_factory=list)
    doubt: Doubt | None = None
    undecided: Doubt | None = None
    rules: list[LocalRule] = dataclasses.field(default_factory=list)
    induced: dict[str, list[list[float]]] = dataclasses.field(default_factory=dict)
    polarization: float = 0.0
    frozen: bool = False
    causes: dict[str, int] = dataclasses.field(default_factory=dict)
    expectations: dict[str, float] = dataclasses.field(default_factory=dict)
    means: dict[str, Mean] = dataclasses.field(default_factory=dict)
    strength: float = 0.0
    is_firm: bool = False
    why: list[Check] = dataclasses.field(default_factory=list)

    @property
    def loosest_rule(self) -> float:
        """The largest residual among its rules."""
        return max((rule.residual for rule in self.rules), default=0)
