"""Whether a regime repeats, from a second start and on a second size."""
