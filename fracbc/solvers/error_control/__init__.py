"""`solve`: adaptive choice of the mesh and the time steps, for a requested accuracy.

Spectral elements solve most problems, and equally spaced grids the rest. Each method refines until
its estimate of the error is below the tolerance.

=================  ==========================================================================
`solving`          The public function `solve`
`preparation`      The steps before the first solve, which use the next three modules
`data_conversion`  Turns data that is tied to one grid into functions for any grid
`survey`           Samples the data, to find its jumps and its curvature
`task`             The problem and the request, in the form that each method takes
`budget`           The limit on processor time
`methods`          Chooses between the next two
`spectral`         hp-adaptive spectral elements, on lines, boxes and polygons along the axes
`uniform`          Richardson's method on equally spaced grids
=================  ==========================================================================
"""
