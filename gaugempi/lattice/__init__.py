"""Unit cells, bonds, clusters and supercells, with no Hamiltonian in them."""
