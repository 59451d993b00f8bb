"""Error control at high order, by hp-adaptive spectral elements and trigonometric polynomials.

====================  ======================================================================
`solving`             The entry point, from a task to its solution
`stable_pulse`        The closed form for a point mass on the whole line
`products`            Problems in a box that are tensor products of problems on lines
`transport`           Rough sizes of the coefficients: how far and how fast features move
`singularities`       Where along an axis the solution is not smooth
`plan`                What every mesh along an axis follows, and where errors matter
`data_cuts`           Panels on which the data is smooth, for its quadrature
`first_bases`         The first basis of each axis, which uses the next three modules
`features`            The fronts and boundary layers to expect, and where they will be
`coefficient_panels`  The edges and degrees that the coefficients and the reaction need
`thin_elements`       Thin elements beside a jump in data that is evaluated at the nodes
`refinement`          The adaptive loop, which uses the next four modules
`trials`              One solve on given bases
`indicators`          The local error in each element, from the decay of its Legendre series
`next_bases`          The bases of the next solve, and the limits on their size
`adaptation`          Splits elements, raises degrees and adds layers
`mirroring`           Grades the mesh alike on both sides of a polygon's edge
`slabs`               Cuts a run into time slabs, each with its own mesh, for a sharp front
`initial_state`       The solution at t = 0
`result`              Samples the solution, for the `x` and the `u` that `solve` returns
`moving`              Moves a mesh to a similar problem, for `fit`
====================  ======================================================================
"""
