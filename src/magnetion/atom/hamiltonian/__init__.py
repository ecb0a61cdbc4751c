"""The Hamiltonian: the kinds of motion across the field, and the matrices of its blocks."""
