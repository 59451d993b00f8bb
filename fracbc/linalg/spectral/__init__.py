"""Solvers for shift · I - A on spectral elements, where A is dense along each axis."""
