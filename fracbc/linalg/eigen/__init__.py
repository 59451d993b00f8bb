"""Eigenvalues and condition numbers."""
