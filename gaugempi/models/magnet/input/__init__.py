"""From a job's [magnet] table, or another program's file, to the Hamiltonian."""
