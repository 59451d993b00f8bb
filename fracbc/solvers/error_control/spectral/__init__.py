"""Error control at high order, by hp-adaptive spectral elements and trigonometric polynomials.

=================  =========================================================================
`solving`          The entry point, from a task to its result
`transport`        Rough sizes of the coefficients: how far and how fast features move
`plan`             Where along an axis the solution is singular, and where errors matter
`data_cuts`        Panels on which the data is smooth, for its quadrature
`first_bases`      The first mesh of each axis, from what is known before any solve
`refinement`       The adaptive loop, which uses the next three modules
`trials`           One solve on given bases
`indicators`       The local error in each element, from the decay of its Legendre series
`adaptation`       Splits elements, raises degrees and adds layers
`moving`           Moves a mesh to a similar problem, for `fit`
`initial_state`    The result at t = 0
=================  =========================================================================
"""
