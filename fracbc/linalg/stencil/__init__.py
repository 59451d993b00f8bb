"""Solvers for operators of one stencil an axis: transform algebras, and inverses by FFTs."""
