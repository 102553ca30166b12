"""How many samples a process keeps before it writes them."""

from gaugempi.store.hdf5 import total_bytes
from gaugempi.store.samples import SampleLayout

BUFFER_BYTES = 2**23
# However many replicas a process has, each fills about a page before it is written.
LEAST_REPLICA_BYTES = 2**12
MAX_BUFFERED = 256


def sample_bytes(layout: SampleLayout) -> int:
    """What one sample adds to the file."""
    return -(-total_bytes(layout.specs()) // (layout.replicas * layout.capacity))


def buffer_capacity(layout: SampleLayout, processes: int) -> int:
    """In samples of each replica. The same on every process, so that all flush together."""
    room = max(BUFFER_BYTES // -(-layout.replicas // processes), LEAST_REPLICA_BYTES)
    return min(max(room // sample_bytes(layout), 1), MAX_BUFFERED, layout.capacity)
