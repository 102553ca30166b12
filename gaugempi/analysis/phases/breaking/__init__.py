"""The isotropy subgroup of an ordered state, and the description that follows from it."""
