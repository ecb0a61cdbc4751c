"""The Hamiltonian, its truncations, and their bound states."""
