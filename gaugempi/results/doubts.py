"""Why something cannot be told, in words. Each sentence completes "I cannot tell, because"."""

from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.reading import Doubt, Reading, Reason
from gaugempi.results.induced import induced_texts
from gaugempi.results.wording import FORMING_RULE

_OTHER_WAY = "or the Hamiltonian as [magnet]"
_SENTENCES = {
    Reason.CLOSE: "{observable} is close to macroscopic",
    Reason.SOME_SNAPSHOTS: "{observable} orders in some snapshots only",
    Reason.BROAD: (
        "{observable} is large in each snapshot, but its peak is not sharp. Domains and stacking "
        "faults do that"
    ),
    Reason.MOVING_PEAKS: (
        "the spins order in each snapshot, but at wave vectors that differ from one to the next. "
        "Many states have nearly one energy, and a larger lattice may select one"
    ),
    Reason.DOMAINS: "{observable} is macroscopic, but may follow from domains of ordered spins",
    Reason.PIECES: (
        "the bonds leave the lattice in {value:.0f} pieces that do not interact. They look "
        "ordered, but the pattern across them is chance; simulate one piece alone"
    ),
    Reason.FIXED_PATTERN: (
        "{observable} repeats in a fixed pattern, as it would if the sites were not all alike; "
        "give data.geometry"
    ),
    Reason.NO_LADDER: "{mean} may be an order or induced: to tell, add a ladder of temperatures "
    + _OTHER_WAY,
    Reason.NEVER_MELTS: (
        "{mean} may be an order or induced: every temperature looks ordered; add hotter ones, "
        + _OTHER_WAY
    ),
    Reason.FEW_HOT_POINTS: (
        "{mean} may be an order or induced: too few temperatures lie above its onset; add some, "
        + _OTHER_WAY
    ),
    Reason.FORMING_RULE: FORMING_RULE,
    Reason.FEW_CELLS: "the run is frozen, and one state of so few cells cannot show a local rule",
    Reason.ALONE: "what it shows is weak, and no neighbour confirms it",
    Reason.STUCK: "its wave vector is unlike its neighbours', so the run may be stuck",
    Reason.EDGE: "it lies at the edge of a regime, and differs from it only weakly",
    Reason.WEAK_SHAPE: (
        "its order seems to have another symmetry than its neighbours', but is too weak to show "
        "that. A larger lattice would tell"
    ),
    Reason.RAGGED: "its neighbours on the ladder are in another regime, so the run may be stuck",
    Reason.BETWEEN: "it lies between two regimes, or too close to their transition",
    Reason.FADES: (
        "{observable} looks ordered, but its peak is less sharp on the larger of two lattices, as "
        "it is if the correlation length is only long"
    ),
    Reason.REPLACED: "{observable} looks ordered, but a larger lattice has another order instead",
    Reason.CRITICAL: (
        "{observable} has a peak, but its ⟨m²⟩ falls as L^−{value:.2f} or faster at every point, "
        "as in a critical state with no order"
    ),
}


def doubt_text(doubt: Doubt, reading: Reading, dataset: Dataset) -> str:
    observable = dataset.observable(doubt.observable).description if doubt.observable else ""
    means = {key: values for key, values in reading.induced.items() if key == doubt.observable}
    mean = next(iter(induced_texts(means, dataset)), "a difference between the bonds")
    return _SENTENCES[doubt.reason].format(observable=observable, mean=mean, value=doubt.value)
