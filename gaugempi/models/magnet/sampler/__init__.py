"""The Monte Carlo replicas of a magnet, and the tables that their kernels read."""
