"""From snapshots to phases. `analyze.py` has the steps, and `criteria.py` the numbers."""
