"""Richardson's method on equally spaced grids, for the problems that spectral elements leave out.

Those are curved shapes and polygons with slanted edges, very rough data, and some rare boundary
conditions. The discretisation is that of `integrate`, of order 2 where the solution is smooth.

===============  =======================================================================
`refinement`     The loop that doubles the cells until the error is below the tolerance
`sequence`       The numbers of cells of the successive grids
`grids`          One solve on one grid
`jumps`          The correction of discontinuous data for being sampled at the nodes
`estimate`       The error estimate, from the differences between successive grids
`singularities`  Where the solution is singular, and the order of convergence that allows
`costs`          The time and the memory that a finer grid would take
`ball_pulse`     A point mass in a ball, which needs no grid since it has a series
`ball_kernel`    That series: the heat kernel of a ball, in weighted Jacobi polynomials
===============  =======================================================================
"""
