"""What every stage is given besides the job."""

from collections.abc import Callable
from dataclasses import dataclass, field

from gaugempi.analysis.criteria import Criteria
from gaugempi.parallel.stop import StopRequest
from gaugempi.parallel.world import World
from gaugempi.timing import Clock


@dataclass(frozen=True)
class Runtime:
    """`progress` gets an activity, the work done and the total. The analysis judges
    by `criteria`.
    """

    world: World = field(default_factory=World)
    stop: StopRequest = field(default_factory=StopRequest)
    progress: Callable[[str, int, int], None] = lambda activity, done, total: None
    clock: Clock = field(default_factory=Clock)
    criteria: Criteria = field(default_factory=Criteria)
