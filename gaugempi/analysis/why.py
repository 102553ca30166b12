"""The record of the comparisons that decided a point. docs/rules.md explains each rule."""

import enum
from typing import NamedTuple

# "Most" means more than this share.
MAJORITY = 0.5


class Rule(enum.StrEnum):
    """The rules in the order in which they apply."""

    CONTRAST = "contrast"
    CANDIDATE = "candidate peak"
    MACROSCOPIC = "macroscopic"
    NEARLY_MACROSCOPIC = "nearly macroscopic"
    PRESENT = "present in most snapshots"
    FIXED_PATTERN = "fixed pattern"
    FIRM = "firm amplitude"
    COMPANION = "companion multipole"
    FOLLOWER = "follows from the order"
    FORBIDDEN = "forbidden power"
    STEADY = "steady amplitude"
    SOFT_MODE = "clear of soft modes"
    LOWERS = "lowers the symmetry"
    SNAPSHOT_PEAKS = "peak in each snapshot"
    FROZEN = "frozen"
    SOME_SNAPSHOT_PEAKS = "peak in some snapshots"
    SAME_PEAKS = "same peaks in most snapshots"
    PIECES = "one connected lattice"
    DOMAINS = "domains of dipoles"
    INDUCED = "order or induced"
    SELECTED = "selected state"
    EMPTY_BAND = "empty band"
    FULL_BAND = "full band"
    LOCAL_RULE = "local rule"
    ENOUGH_CELLS = "enough cells for a rule"
    SAME_RULES = "same local rules"
    SAME_KIND = "same kind of order"
    SAME_CORRELATIONS = "same correlations"
    SAME_SUBGROUP = "same subgroup"
    SAME_CHANNELS = "same channels"
    BROAD_EDGE = "broad peak at the hot edge"
    MARGIN = "margin"
    TIGHT_RULE = "tight rule"
    RULE_EDGE = "shares a rule with a neighbour"
    NEIGHBOURS = "confirming neighbours"
    STUCK = "stuck at one wave vector"
    SUBGROUP_ROW = "row of one subgroup"
    SUBGROUPS_APART = "subgroups lie apart"
    SUBGROUP_MARGIN = "margin of a subgroup"
    PLATEAU = "plateau of shots"
    UNBROKEN_ROW = "unbroken row"
    GUIDANCE = "stated by the job"
    SIZES = "order on larger lattices"
    SIDE = "side of the transition"
    SAME_ENERGY = "same energy from both starts"
    SECOND_START = "second start"
    LARGER_LATTICE = "larger lattice"
    SHARPENS = "sharper on the larger lattice"
    SEARCH = "search"
    POLARIZED = "polarized"


class Check(NamedTuple):
    """One comparison: a `rule` compared a `value` with what it `needed`, and it `holds` or not.

    A rule that asks a question of yes or no has the value 1 or 0, and needs 1. `subject` says what
    was looked at, and `neighbour` is the other point of a comparison between two.
    """

    rule: Rule
    value: float
    needed: float
    holds: bool
    subject: str = ""
    neighbour: int | None = None

    @classmethod
    def of(cls, rule: Rule, is_true: bool, subject: str = "") -> "Check":
        """The answer to a question of yes or no."""
        return cls(rule, float(is_true), 1.0, bool(is_true), subject)


class Why:
    """Makes comparisons, and keeps each one as a `Check`."""

    def __init__(self) -> None:
        self.checks: list[Check] = []

    def note(self, rule: Rule, value: float, needed: float, holds: bool, subject: str = "") -> bool:
        """Keep a comparison that the caller has made, and return whether it holds."""
        self.checks.append(Check(rule, float(value), float(needed), bool(holds), subject))
        return bool(holds)

    def at_least(self, rule: Rule, value: float, needed: float, subject: str = "") -> bool:
        return self.note(rule, value, needed, value >= needed, subject)

    def above(self, rule: Rule, value: float, needed: float, subject: str = "") -> bool:
        return self.note(rule, value, needed, value > needed, subject)

    def at_most(self, rule: Rule, value: float, needed: float, subject: str = "") -> bool:
        return self.note(rule, value, needed, value <= needed, subject)

    def whether(self, rule: Rule, is_true: bool, subject: str = "") -> bool:
        self.checks.append(Check.of(rule, is_true, subject))
        return bool(is_true)
