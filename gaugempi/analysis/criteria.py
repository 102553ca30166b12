"""Every number that decides a verdict. docs/thresholds.md is made from this file.

Each has one meaning, which is the first sentence of its docstring. The rest is the reason for its
value. None is computed from another. Constants elsewhere only limit the work, cover rounding, or
come from the literature.
"""

import dataclasses
import math
import numbers
from dataclasses import dataclass

from gaugempi.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """The numbers that the analysis judges by. Give those that should differ from the defaults.

    The manual's page of thresholds lists them all, as in `Criteria(peak_sharpness=20)`.

    Raises
    ------
    InputError
        If a value is not a finite number of the right kind.
    """

    # Throughout

    significant_errors: float = 3
    """The standard errors by which a single comparison must hold. This is the usual standard."""
    scanned_errors: float = 4
    """The same for the extreme of a curve, which was picked from many places."""
    bound_errors: float = 2
    """The standard errors that make a value into a one-sided bound. They give about
    98% confidence.
    """
    longest_period: int = 4
    """The longest period, in cells, that is called commensurate. Usual sizes round any wave vector
    to a longer one.
    """

    # Whether a channel is macroscopic

    false_alarms: float = 1e-3
    """The share of disordered points that may pass the test by chance. A ladder has tens of points,
    and a lone weak one makes no regime.
    """
    observables_tried: int = 10
    """The number of observables that the correction for trials allows for. The survey has about so
    many.
    """
    peak_sharpness: float = 12
    """A peak's excess over that of its neighbour one step away. It means ξ/L = 0.53, and critical
    points have more than ½.
    """
    pinch_point_jump: float = 3
    """The largest peak over the background that a liquid has. At a pinch point the structure factor
    jumps by up to the dimension.
    """
    level_errors: float = 3
    """The errors of the neighbours' power that are added to what a peak needs. That power is
    measured too.
    """
    least_squared_amplitude: float = 1e-4
    """The smallest squared amplitude that counts. Smaller ones come from rounding and from
    harmonics of other orders.
    """
    least_uniform_power: float = 12
    """The least power of a lattice average that has no other wave vector beside it. On tiny
    lattices √N is within the noise.
    """
    near_strength: float = 0.5
    """The strength from which a channel is nearly macroscopic. A short run scatters by a factor of
    about 2.
    """
    clear_strength: float = 2
    """The strength from which a channel is clear of the test. A short run scatters by a factor of
    about 2.
    """
    promising_share: float = 0.5
    """The share of the needed sharpness from which a peak is tested again on all snapshots. It
    saves time only where nothing could pass.
    """
    candidate_sharpness: float = 3
    """The sharpness that a peak needs in all copies together to be tested. It is low, as the other
    copies dilute a channel.
    """
    flank_share: float = 0.5
    """The share of its highest neighbour below which a peak is only a flank. Spin waves surround
    every Bragg peak.
    """
    frozen_variance_share: float = 0.125
    """The share of a Gaussian's variance below which powers count as frozen. Frozen powers do not
    average out over the snapshots.
    """
    merged_power_share: float = 0.25
    """The share of the top power from which another representation may be merged with it. A weak
    anisotropy splits one order by less.
    """
    shortest_ridge: int = 4
    """The fewest wave vectors on a line that can show a ridge. Fewer give no median."""
    ridge_height: float = 1
    """The excess over the background, in units of it, that makes a line a ridge. A median over the
    line has far less noise.
    """
    ridge_flatness: float = 0.25
    """A ridge's height over the power beside the peak, from which the peak stands on it. The tail
    of an ordinary peak falls faster.
    """

    # Which channels are orders

    steadiness: float = 8
    """A squared mean over its variance, for each component, from which a quantity is steady. A
    Gaussian amplitude has about 2.
    """
    high_power_quantile: float = 11 / 12
    """The quantile of a channel's powers that stands for its ordered snapshots. The very highest
    would be an outlier.
    """
    present_power_share: float = 0.25
    """The share of that power from which a snapshot has the order. Its amplitude is then half as
    large.
    """
    fixed_pattern_share: float = 0.8
    """The share of a modulated power that may lie in its laboratory mean, if the geometry is
    unknown. More suggests unlike sites.
    """
    firm_snapshots: float = 6
    """The independent snapshots that a firm amplitude needs. Fewer are often alike by chance."""
    companion_contrast: float = 3
    """A lower multipole's power over that beside it, for it to join an order that allows it. No
    trials are involved, so little is needed.
    """
    follower_noise: float = 2
    """The forbidden power, over that beside the peak, up to which an observable only follows an
    order. Noise gives about 1.
    """
    soft_component_share: float = 0.5
    """The share of a channel's components that an order's soft modes are taken to fill. They are
    transverse to it.
    """
    domain_alignment: float = 0.55
    """The alignment of neighbours that means domains of ordered spins. Critical points on the cubic
    lattice have about ⅓.
    """

    # Peaks of single snapshots

    snapshot_sharpness: float = 48
    """One snapshot's peak over the median two steps away. It asks for the same ξ/L as the test of a
    channel.
    """
    clear_snapshot_strength: float = 2
    """The strength from which one snapshot's peak is clear. The highest of many powers scatters
    upwards.
    """
    ordered_snapshots: int = 2
    """The snapshots with a clear peak that raise a doubt. One may be chance."""
    snapshot_arm_share: float = 0.25
    """The share of a snapshot's highest peak from which another belongs to the same order. Defects
    split a peak unevenly.
    """
    snapshot_likeness: float = 0.975
    """The cosine between the neighbour correlations of two snapshots in one phase. Domains and
    defects hardly change those.
    """
    frozen_overlap: float = 0.5
    """The share of an early snapshot that recurs late in a frozen run. Most of it must."""

    # The isotropy subgroup

    faintest_arm: float = 1 / 144
    """The share of the strongest arm's power below which an arm is always dropped. It has a twelfth
    of the amplitude.
    """
    strong_arm: float = 0.5
    """The share from which an arm is always kept. Between the two, the noise decides."""
    trial_overlap: float = 0.5
    """The rough overlap with the state from which an element is fitted as a symmetry. A true one
    has about 1.
    """
    exact_change: float = 1e-4
    """The share of a symmetrized state's power that a symmetry may reverse. Fitted rotations are
    not exact.
    """
    certain_change: float = 0.25
    """The share of the power whose reversal breaks a symmetry, however noisy a stuck run is. It is
    a rotation by 60°.
    """
    harmless_scatter: float = 0.1
    """The scatter of the snapshots about their mean that never means wandering. Thermal noise gives
    a few percent.
    """
    wandering_scatter: float = 0.2
    """The scatter that always means wandering. Between the two, it does if it is macroscopic."""
    shape_variance: float = 0.0025
    """The variance of the collinear share of the power from which the shape varies. That is a
    change of 5%.
    """
    shape_noise_share: float = 0.5
    """The share of a channel's noise that may show in that variance. Only part of the noise changes
    the shape.
    """
    tensor_tolerance: float = 0.1
    """How far a rotation may at least change a mean tensor and still keep it. Thermal noise
    distorts it by a few percent.
    """
    widest_tensor_tolerance: float = 0.4
    """The same for the noisiest tensor. With more, wrong groups would fit."""
    wandering_tensor_tolerance: float = 0.2
    """The same for a direction that a wandering state visits. It has no mean to be
    compared with.
    """
    allowed_dipole_power: float = 0.0025
    """The power left of random spins by a subgroup that allows dipoles. It is of order 1 or of
    order 0.
    """

    # The names of orders

    cosine_tolerance: float = 0.05
    """The tolerance of a cosine in a named shape or direction. It is about 3° at a right angle."""
    smallest_spin: float = 0.01
    """The smallest component of a mean spin that is resolved. A frozen run would otherwise claim
    any precision.
    """
    sublattice_tolerance: float = 0.05
    """The difference below which two sublattices have the same spin. Their errors may raise it."""
    equal_length_ratio: float = 0.8
    """The ratio from which two spins or eigenvalues count as equally large. Thermal means differ
    that much.
    """
    collinear_share: float = 0.8
    """The share of the power along one axis from which spins count as lying along it. The rest is
    canting or noise.
    """
    multipole_share: float = 0.01
    """The share of an order's or a rule's power from which the dipolar, quadrupolar or octupolar
    components of a pseudospin take part in it.
    """
    mean_direction_share: float = 0.0025
    """The share of a mean's power from which a direction or a wave counts. It has 5% of the
    amplitude.
    """
    snapshot_direction_share: float = 0.2
    """The same for a single snapshot, whose noise is not averaged away."""
    splayed_moment: float = 0.5
    """The share of the moments that must add up in a splayed ferromagnet. With less it is a canted
    antiferromagnet.
    """
    spiral_ellipticity: float = 0.05
    """The largest |A·A|/|A|² of a commensurate spiral. A circle has 0, and a line 1."""
    cycloid_cosine: float = 0.2
    """The largest cosine between a cycloid's normal and its wave vector. It is 12° from a right
    angle.
    """
    helix_cosine: float = 0.8
    """The smallest such cosine of a helix. Between the two, a spiral gets neither name."""
    long_axis: int = 8
    """The cells along an axis from which one step in q is taken for a twist. On shorter axes it is
    a commensurate wave.
    """
    smooth_correlation: float = 0.5
    """The correlation of neighbours from which a twisted order is a simple one in domains. Most
    neighbours then agree.
    """
    slow_wave_vector: float = 1 / 3
    """The wave vector below which a winding number is taken. The solid angle of a triangle is
    ambiguous beyond it.
    """
    skyrmion_density: float = 0.35
    """The least winding number, in units of area × q². A triangular lattice of skyrmions has 0.87,
    and stray defects far less.
    """
    polarized_moment: float = 0.5
    """The induced spin from which a paramagnet is called polarized. It is half of saturation."""

    # Induced or ordered, without a Hamiltonian

    means_tried: int = 320
    """The number of means that are tested along a ladder. That is ten observables at 32 points."""
    frozen_mean_quantile: float = 0.95
    """The quantile of a frozen state's powers that gives the error of its mean. Its q = 0 is one
    wave vector among many.
    """
    ordering_fluctuation: float = 0.5
    """The fluctuation of a mean, over the power that an order needs, from which it is an order. An
    induced mean keeps still.
    """
    fluctuation_peak: float = 4
    """The growth of the fluctuation towards the onset that shows a transition. That of an induced
    mean does not grow.
    """
    induced_cosine: float = 0.5**0.5
    """The least cosine between an induced mean's directions at neighbouring points. That is 45°."""
    induced_errors: float = 2
    """The errors by which a symmetry may change an induced mean. They set its tolerance between the
    next two.
    """
    induced_tolerance: float = 0.25
    """The least such tolerance. The direction of a mean that is barely significant is
    poorly known.
    """
    widest_induced_tolerance: float = 0.5
    """The largest such tolerance. With more, every rotation would keep the mean."""
    absent_share: float = 0.25
    """The share of the expected mean below which it is absent before its onset. The expectation is
    itself a lower bound.
    """
    share_before_onset: float = 0.25
    """The share of its size that an induced mean has before its onset, along a control that is no
    temperature. It grows smoothly.
    """
    largest_share_before_onset: float = 0.5
    """The most that is expected along a temperature. Couplings make a mean grow faster than 1/T."""
    saturation: float = 0.975
    """The squared mean from which a multipole counts as saturated. The field that it implies would
    diverge at 1.
    """
    constant_mean_change: float = 1e-4
    """The relative change below which a mean is the same in every snapshot. The angles of a clock
    model make it so.
    """
    hottest_significance_share: float = 0.5
    """The share of the needed errors that a smoothly fading mean has at the hottest point. It is
    weakest there.
    """
    smooth_step: float = 0.5
    """The largest step of a smoothly fading mean, over its largest size. A larger one is a jump."""

    # Local rules

    rule_residual: float = 0.1
    """The share of its variance that a local rule may keep. A paramagnet reaches it only where it
    has become a liquid.
    """
    forming_residual: float = 0.2
    """The residual below which a rule is forming, and the point is uncertain. It is the crossover
    into the liquid.
    """
    tight_residual: float = 0.1 / 2**0.5
    """The residual below which a rule makes a regime with no neighbour to confirm it. Noise does
    not reach so far.
    """
    empty_band_weight: float = 0.4
    """The weight of the lowest band below which rules are looked for. A forming rule
    leaves less.
    """
    equivalent_rule_ratio: float = 0.8
    """The ratio of residuals from which two rules are equally tight. Equivalent rules differ by
    noise.
    """
    cells_a_term: int = 12
    """The independent cells that each term of a rule needs. With fewer, a frozen state obeys some
    rule by chance.
    """
    cells_a_nonlinear_rule: int = 36
    """The independent cells that a rule on a length or a product needs. Its form is fixed, so it
    needs no more for more terms.
    """
    least_chance_variance: float = 0.0025
    """The variance that such a quantity must have for shuffled spins. With less it is
    fixed anyway.
    """
    small_variance_share: float = 0.25
    """The share of a site's largest variance below which a component takes no part. A component
    that is merely small would pass for a rule.
    """
    partner_share: float = 0.5
    """The share of the strongest correlation from which a pair starts a rule. Weaker pairs lead to
    the same rules.
    """
    term_gain: float = 2
    """The factor by which one more term must lower the residual of a forming rule. Any term lowers
    it a little.
    """
    whole_weight_tolerance: float = 0.15
    """The distance within which a rule's weights are rounded to whole numbers. They scatter by
    about 0.05.
    """
    least_rule_term: float = 0.05
    """The smallest term or right-hand side of a rule, over its largest term. Smaller ones are
    noise.
    """
    least_axis_entry: float = 0.1
    """The smallest entry of a site's axis that is kept. It is a tilt of 6°."""
    new_rule_share: float = 0.1
    """The share of a rule that must be independent of the others for it to be new. Rounded weights
    leave less.
    """

    # Regimes

    neighbour_likeness: float = 0.8
    """The cosine between the correlations of two neighbouring points in one incommensurate phase. A
    drifting wave keeps more.
    """
    distant_likeness: float = 0.95
    """The same for points that are not neighbours. Nothing between them shows a drift."""
    agreeing_points: int = 2
    """The points that make a regime with no margin. False alarms are too rare to come in pairs."""
    confirming_points: int = 3
    """The points that make a regime beside a like one. Two stuck runs often agree by chance."""
    broad_strength: float = 4
    """The strength that broad peaks need on the hot side of sharp ones. A long correlation length
    gives less.
    """
    separate_subgroups: float = 0.8
    """The share of points that must lie nearest to their own subgroup's, for two phases. Stuck runs
    are mixed.
    """
    plateau_cosine: float = 0.9
    """The cosine between the expectation values of a plateau of shots and its centre. Any two of
    them are then alike.
    """
    plateau_share: float = 0.2
    """The least share of the points that a plateau holds. A critical point holds few."""
    unlike_plateau_cosine: float = 0.5
    """The cosine below which two plateaus are different phases. That is 60°."""
    plateau_contrast: float = 2
    """The factor by which one plateau must exceed the others in a value, or in a
    point's closeness.
    """
    least_plateau_closeness: float = 0.1
    """The closeness that the other plateaus are taken to have at least. It keeps featureless points
    out.
    """
    domain_power_share: float = 1 / 12
    """The share of the highest power from which a snapshot trains a formula. The others are in
    domains with another wave vector.
    """
    formula_mode_share: float = 0.25
    """The share of the strongest mode from which another enters a formula. Macroscopic modes always
    do.
    """

    # Confirmation

    start_errors: float = 5
    """The errors by which the energies of two starts may differ. A ladder has many points, and
    their errors are rough.
    """
    start_spreads: float = 1
    """The spreads of one snapshot's energy by which they may always differ. Their distributions
    then still overlap.
    """
    sharpness_drift: float = 0.1
    """The fall of a peak's log sharpness with the size that never counts. Corrections to scaling
    are about as large.
    """
    two_size_error: float = 0.03
    """The largest relative error of a default job's T_c from two sizes. With more, one size's
    estimate is given.
    """

    # The search

    exclusion_errors: float = 3
    """The errors that are added to the test for an excluded amplitude. The threshold scatters from
    run to run.
    """
    flank_contrast: float = 2
    """The contrast from which a wave vector is on the flank of a peak. The power that is seen there
    bounds an order.
    """

    # Transitions on one size

    reweighting_overlap: float = 0.02
    """The share of their energies that two runs must have in common to be reweighted. Less leaves
    their free energies open.
    """
    reweighting_samples: int = 8
    """The samples that they must have in common. This matters in short runs."""
    fewest_energies: int = 32
    """The samples of a point from which its specific heat is used. A variance of fewer errs by over
    a quarter.
    """
    transition_reach: int = 3
    """The points beyond the edge of a regime within which its transition is looked for. Further in,
    other peaks appear.
    """
    faded_order: float = 12
    """The fall of ⟨m²⟩ after which an order is gone. Further out there is only noise.
    """
    unseen_heat: float = 2**0.5
    """The slope of the energy across a gap, over the highest specific heat, from which the peak
    lies in the gap.
    """
    phase_samples: float = 12
    """The samples that each peak of an energy histogram needs. Fewer make peaks by chance."""
    least_barrier: float = 0.15
    """The logarithm of a peak over the valley, for two peaks to count. Smoothing and noise make
    shallower ones.
    """
    clear_valley: float = 0.1
    """The valley between two peaks that proves first order on one size. The four-state Potts model
    has two peaks with a shallow valley.
    """
    passage_reach: float = 0.75
    """How far from the valley to a peak a replica must come to be in that phase. A visit to the
    valley is no passage.
    """
    enough_passages: int = 16
    """The passages between two phases for their weights to count. The weights are then known to a
    quarter.
    """
    minority_phase_share: float = 0.25
    """The share of its time that a ladder may spend in the other phase outside a bracket."""
    wave_vector_drift: float = 0.05
    """The distance within which a recorded order parameter stands in for the survey's.
    Incommensurate waves drift that far.
    """

    # Transitions on several sizes

    rotating_share: float = 0.05
    """The share of an order parameter that must rotate with the spins for it to be continuous. Less
    is noise in its modes.
    """
    crossing_errors: float = 5
    """The errors by which the larger lattice must be the more ordered, for a clear crossing. Deep
    in an order the errors are too small.
    """
    crossing_end_share: float = 0.8
    """The share of its highest significance at which a weak crossing is taken to be over."""
    crossing_misfit: float = 16
    """The largest χ² a degree of freedom for cumulants that cross at one point. That is four
    errors.
    """
    largest_nu: float = 2
    """The largest ν of a continuous transition. A slower sharpening cannot be told from a
    crossover.
    """
    smallest_nu_2d: float = 0.6
    """The smallest ν of a continuous transition in two dimensions. The four-state Potts model has
    ⅔, and first order ½.
    """
    smallest_nu_3d: float = 0.5
    """The same in three dimensions. A tricritical point has ½, and first order ⅓."""
    two_peak_heat_growth: float = 1
    """The α/ν beyond which two peaks with a growing barrier mean first order. The four-state Potts
    model has 1.
    """
    steepest_heat_2d: float = 1.7
    """The α/ν beyond every critical and tricritical point in two dimensions. First order has 2."""
    steepest_heat_3d: float = 1.4
    """The same in three dimensions. First order has 3."""
    barrier_growth: float = 2**0.5
    """The factor by which a first-order barrier grows from the smallest size to the largest. That
    of a critical point stays.
    """
    logarithmic_heat_growth: float = 0.25
    """The growth of the specific heat's peak with ln L that shows some transition. The Ising model
    has about 0.5.
    """
    long_range_narrowing: float = 0.5
    """The power of L by which the relative variance of m² must fall in a long-range order. It falls
    as L⁻², and stays with power laws.
    """
    long_range_decay: float = 0.5
    """The largest power of L by which ⟨m²⟩ may fall there. On small lattices it has not settled."""
    largest_critical_eta: float = 0.5
    """The η beyond every critical point. An order that falls faster everywhere is a crossover."""
    interpolated_gap: float = 0.1
    """The widest relative gap in the control across which η is interpolated. A wider one bends the
    curves.
    """
    smallest_eta: float = 0.04
    """The least η that is measured. The ratio of two smaller ones is noise."""
    largest_spin_wave_eta: float = 0.21
    """The largest η that spin waves are taken to govern. Vortices matter nearer to ¼."""
    deep_spin_wave_eta: float = 0.17
    """The η that some point must lie below, for its change with L to be measured. Close below any
    transition η changes slowly.
    """
    running_eta: float = 0.15
    """The growth (dη/d ln L)/η² that means a crossover. It is 0 in a BKT phase, and ⅙ for a
    nematic.
    """
    settling_eta: float = -0.7
    """The same quantity below which the order is long-range. With true order, η falls at least as
    1/L.
    """
    disordered_eta: float = 0.3
    """The η above which nothing is ordered. A BKT phase has at most ¼."""

    # The health of a run

    large_drift: float = 5
    """The errors by which the energy may change during a run. A ladder has many points, and their
    errors are rough.
    """
    few_independent: float = 25
    """The independent samples below which errors may be too small. The autocorrelation time is
    underestimated there.
    """
    cold_ladder: float = 2
    """A ladder's coldest point, over that of the model's own range, up to which it is compared with
    the ground state.
    """
    slope_step: float = 1.1
    """The ratio of the two coldest temperatures from which their energies give a specific heat.
    Closer ones give noise.
    """
    stuck_errors: float = 5
    """The errors by which a stuck run's energy lies above the ground state's as T → 0. The
    extrapolation adds to them.
    """

    # The machines of each rank, which decide no regime

    class_samples: int = 10
    """The samples that each class needs for a verdict. They are split into two folds."""
    fewest_clusters: int = 16
    """The clusters that a snapshot needs. With fewer, a fluctuation is as large as an order."""
    class_separation: float = 10
    """The held-out distance between the classes, in spreads, for an order. Frozen fluctuations give
    a few.
    """
    blatant_power: float = 4
    """The factor over the macroscopic power from which an order counts whatever the separation."""
    constraint_suppression: float = 4
    """The factor by which cooling suppresses a fluctuation for a constraint."""
    constraint_separation: float = 3
    """The distance between the classes for a constraint. The hot class is wide, so it is never
    large.
    """
    fluctuating_spread: float = 0.6
    """The share of a Gaussian's spread that a hot fluctuation must have. A frozen one shows no
    constraint.
    """
    rank_mode_share: float = 0.3
    """The share of the strongest mode from which another is reported. Macroscopic modes
    always are.
    """
    frozen_excess: float = 6
    """The variance between temperatures, over that along time, from which errors come from the
    former. Few temperatures give 4 by chance.
    """
    learnt_tensor_tolerance: float = 0.03
    """How far a rotation may change a learnt tensor, besides its errors. The machine's weights are
    slightly biased.
    """
    colour_tensor_errors: float = 4
    """The errors that are added to that for a tensor of triads. They come from a jackknife of few
    blocks.
    """
    spin_tensor_errors: float = 3
    """The same for a tensor of spins, whose errors are those of random spins."""
    repeating_overlap: float = 0.95
    """The overlap of a tensor with its translation from which it repeats within the cluster."""

    def __post_init__(self) -> None:
        for criterion in dataclasses.fields(self):
            value, kind = getattr(self, criterion.name), int if criterion.type is int else float
            _check(criterion.name, value, kind)
            # NumPy's numbers become plain ones, so that they can be stored.
            object.__setattr__(self, criterion.name, kind(value))

    def changes(self) -> dict[str, float]:
        """List the criteria that differ from the defaults.

        Returns
        -------
        dict
            Their values by name.
        """
        values = {
            each.name: (getattr(self, each.name), each.default) for each in dataclasses.fields(self)
        }
        return {name: value for name, (value, default) in values.items() if value != default}

    def __repr__(self) -> str:
        return f"Criteria({', '.join(f'{name}={value}' for name, value in self.changes().items())})"


def checked_criteria(criteria: object) -> Criteria:
    """What a user gave for some criteria. None stands for the defaults."""
    if criteria is None:
        return Criteria()
    if not isinstance(criteria, Criteria):
        raise InputError(f"criteria must be a gaugempi.Criteria, not a {type(criteria).__name__}.")
    return criteria


_PROBABILITIES = ("false_alarms", "high_power_quantile", "frozen_mean_quantile", "saturation")


def _check(name: str, value: object, kind: type) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"Criteria: {name} must be a finite number, not {value!r}.")
    if kind is int and not float(value).is_integer():
        raise InputError(f"Criteria: {name} must be a whole number, not {value!r}.")
    if float(value) <= 0 and name != "settling_eta":
        raise InputError(f"Criteria: {name} must be positive, not {value!r}.")
    if name in _PROBABILITIES and float(value) >= 1:
        raise InputError(f"Criteria: {name} must be below 1, not {value!r}.")
