"""The solvers that users call.

=================  ==================================================================
`error_control/`   `solve`, which chooses the grid and the steps for a given accuracy
`integration`      `integrate`: the time-dependent problem on a given grid
`steady/`          `steady_state`: the stationary problem on a given grid
`modes`            `eigenmodes`: the slowest modes, to a tolerance or on a given grid
=================  ==================================================================
"""
