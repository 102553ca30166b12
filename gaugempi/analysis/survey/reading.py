"""What the survey makes of one point. It holds plain values only, so that it can be stored."""

import dataclasses
import enum
import json
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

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


class Doubt(NamedTuple):
    """A `reason`, with the key of the `field` and the `value` that it is about."""

    reason: Reason
    field: str | None = None
    value: float | None = None


class Direction(NamedTuple):
    """An order's axis lies along the `vector`, or else in the plane normal to it."""

    is_along: bool
    vector: list[float]
    has_equivalents: bool


@dataclass(frozen=True)
class Order:
    """The macroscopic channels of one kind and rank that lower the symmetry.

    `wave_vectors` are one domain's, one of each pair ±q. `amplitude` is 1 for perfect order of a
    site's multipole, and `strength` is 1 for a channel that is only just macroscopic. `directions`
    counts the independent tensors: for spins, 1 is collinear and 2 coplanar. `profile` is its mean
    correlation on each shell of neighbours. An order `is_twisted` if it winds just once across the
    lattice, as domains of a simple order would.
    """

    field: str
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


@dataclass(frozen=True)
class Breaking:
    """The subgroup that a point keeps of the `group`, which is known or `is_inferred`.

    Conjugate subgroups have one `fingerprint`. It is None where the size does not select a state.
    `broken` names the kinds of symmetry that are lost, and `discrete` those that tell the
    `domains` apart. The leading channel's representation has a `dimension` and perhaps a `symbol`.
    """

    group: str
    fingerprint: str | None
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


@dataclass(frozen=True)
class Mode:
    """A macroscopic channel, on the first arm `q` of its star. It `is_order` if it lowers the
    symmetry, and else follows from those that do."""

    field: str
    q: list[float]
    real: list
    imaginary: list
    is_order: bool

    @property
    def vectors(self) -> np.ndarray:
        """(mode, member, copy)."""
        return np.array(self.real) + 1j * np.array(self.imaginary or 0)

    def is_within(self, others: "list[Mode]") -> bool:
        """Whether most of it, or of them, lies in channels of the same field and star."""
        same = [o.vectors for o in others if o.field == self.field and np.allclose(o.q, self.q)]
        if not same:
            return False
        overlaps = np.tensordot(self.vectors, np.concatenate(same).conj(), ((1, 2), (1, 2)))
        return bool(2 * np.square(np.abs(overlaps)).sum() > min(overlaps.shape))


class Term(NamedTuple):
    site: int
    cell: tuple[int, ...]
    component: int
    value: float


@dataclass(frozen=True)
class Rule:
    """A function of some `terms` is `total` in every cell, up to a `residual` share of variance.

    Its `form` is their "sum", the "length" of that sum, or their "product". A term may be a
    `WHOLE_SPIN`, which counts along its own axis if it has one.
    """

    terms: tuple[Term, ...]
    residual: float
    total: float
    form: str = "sum"

    @property
    def outline(self) -> tuple:
        """What the same rule has in common at different points."""
        return self.form, *((*term[:3], term.value > 0) for term in self.terms)


@dataclass(frozen=True)
class Mean:
    """A field's uniform amplitude in the laboratory frame, as (member, copy).

    `error` is its standard error, and `fluctuation` its variance, along the worst direction. The
    field `is_modulated` if it has an order at another wave vector.
    """

    values: list[list[float]]
    error: float
    fluctuation: float
    needed: float
    is_modulated: bool


@dataclass(frozen=True)
class Reading:
    """`symmetry` names the turns of the spins that the orders leave.

    A point with a `doubt` cannot be placed in a regime. What is `undecided` is macroscopic, and
    yet may be no order. `induced` has each field's allowed (member, copy) mean. `causes` gives, for
    each rank that is macroscopic, the rank of the order behind it, or `INDUCED` or `UNDECIDED`.
    Only measurement shots have `expectations`. `strength` is that of the channel that completes
    its symmetry. An order `is_firm` if its size hardly changes among independent snapshots.
    """

    orders: list[Order]
    symmetry: str
    breaking: Breaking | None = None
    structure: list[Sublattice] = dataclasses.field(default_factory=list)
    modes: list[Mode] = dataclasses.field(default_factory=list)
    doubt: Doubt | None = None
    undecided: Doubt | None = None
    rules: list[Rule] = dataclasses.field(default_factory=list)
    induced: dict[str, list[list[float]]] = dataclasses.field(default_factory=dict)
    polarization: float = 0.0
    frozen: bool = False
    causes: dict[str, int] = dataclasses.field(default_factory=dict)
    expectations: dict[str, float] = dataclasses.field(default_factory=dict)
    means: dict[str, Mean] = dataclasses.field(default_factory=dict)
    strength: float = 0.0
    is_firm: bool = False

    @property
    def loosest_rule(self) -> float:
        """The largest residual among its rules."""
        return max((rule.residual for rule in self.rules), default=0)

    def fields(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return json.loads(
            json.dumps(dataclasses.asdict(self), default=lambda value: value.tolist())
        )

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Reading":
        """The inverse of `fields`."""
        nested: dict[str, Any] = {
            "orders": [
                Order(**each | {"direction": each["direction"] and Direction(*each["direction"])})
                for each in fields["orders"]
            ],
            "breaking": fields["breaking"] and Breaking(**fields["breaking"]),
            "structure": [Sublattice(*row) for row in fields["structure"]],
            "modes": [Mode(**mode) for mode in fields["modes"]],
            "rules": [
                Rule(
                    **rule
                    | {"terms": tuple(Term(s, tuple(c), a, v) for s, c, a, v in rule["terms"])}
                )
                for rule in fields["rules"]
            ],
            "means": {key: Mean(**mean) for key, mean in fields["means"].items()},
        }
        for key in ("doubt", "undecided"):
            nested[key] = fields[key] and Doubt(Reason(fields[key][0]), *fields[key][1:])
        return cls(**fields | nested)
