"""From the readings of single points to regimes, each with its description."""
