"""One point at a time: its orders, the symmetry that they break, and its local rules."""
