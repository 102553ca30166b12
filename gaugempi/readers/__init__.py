"""Other programs' snapshot files: scan them once, then read any range in bounded memory."""

from gaugempi.readers.catalog import Catalog, read, scan
from gaugempi.readers.memory import shape_spins

__all__ = ["Catalog", "read", "scan", "shape_spins"]
