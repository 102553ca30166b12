"""A magnet's Hamiltonian as arrays of numbers, with its spectrum J(q) and its symmetry."""
