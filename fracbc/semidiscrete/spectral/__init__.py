"""A problem on spectral elements or trigonometric polynomials, which is what `solve` integrates.

`problem` is the semidiscrete system, on the `grid`. `directional` is that operator on it.
"""
