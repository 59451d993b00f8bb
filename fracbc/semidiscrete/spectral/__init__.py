"""A problem on spectral elements or trigonometric polynomials, which is what `solve` integrates.

====================  =================================================================
`problem`             The semidiscrete system, with its projected data
`grid`                The tensor product of one basis per axis
`polygon`             That grid for a polygon whose edges lie along the axes
`directional`         The directional operator on the grid
`isotropic`           The fractional Laplacian with advection on the grid
`isotropic_exterior`  What the exterior data contributes to that Laplacian
`superposition`       Reuses that contribution, for data with only a few shapes in time
====================  =================================================================
"""
