"""The local rules that a point's spins obey, such as ΣS = 0 on every triangle."""

from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.linear_rules import linear_rules
from gaugempi.analysis.phases.nonlinear_rules import nonlinear_rules
from gaugempi.analysis.phases.reading import Doubt, LocalRule, Reason
from gaugempi.analysis.why import Rule, Why
from gaugempi.symmetry.group import SymmetryGroup


def local_rules(
    dipoles: Spectrum,
    group: SymmetryGroup,
    is_frozen: bool,
    is_ordered: bool,
    criteria: Criteria,
    why: Why,
) -> tuple[list[LocalRule], Doubt | None]:
    """The rules that hold, and if there are none, any doubt that one may be forming or hidden."""
    lattice, independent = group.lattice, 1 if is_frozen else dipoles.count
    forming = linear_rules(dipoles, group, independent, criteria, why)
    if not (forming or is_ordered):
        forming = nonlinear_rules(dipoles, lattice, independent, criteria)
    residuals = [rule.residual for rule in forming]
    loosest = max((each for each in residuals if each <= criteria.rule_residual), default=0)
    # Equivalent rules pass together, though noise may put some just over the threshold.
    allowed = max(loosest / criteria.equivalent_rule_ratio, criteria.rule_residual)
    if forming:
        why.at_most(Rule.LOCAL_RULE, min(residuals), criteria.rule_residual)
    if rules := [rule for rule in forming if rule.residual <= allowed]:
        return rules, None
    if is_frozen and lattice.basis > 1:
        needed = criteria.cells_a_term * lattice.basis
        if not why.at_least(Rule.ENOUGH_CELLS, lattice.cell_count, needed):
            return [], Doubt(Reason.FEW_CELLS)
    return [], Doubt(Reason.FORMING_RULE) if forming else None
