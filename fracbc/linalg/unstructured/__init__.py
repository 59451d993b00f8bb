"""Solvers for operators with no Toeplitz structure: uneven nodes, walls, drift that varies."""
