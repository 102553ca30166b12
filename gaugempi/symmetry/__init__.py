"""Point groups, space groups and their representations, with no Hamiltonian in them."""
