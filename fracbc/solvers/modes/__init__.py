"""`eigenmodes`: the lowest eigenvalues of a problem's operator, and their modes.

===============  =======================================================================
`solving`        The public function `eigenmodes`
`shift_invert`   The eigensolver, for any discretisation
`fixed_grid`     The modes on a grid that the user gives
`eigenproblem`   With a tolerance: the linear problem, and the accuracy that is asked for
`linearisation`  The derivative of a reaction, to nearly the accuracy of rounding
`comparison`     The differences between the eigenpairs of two discretisations
`elements`       Reaches the tolerance on hp-adaptive spectral elements
`uniform`        Reaches it on equally spaced grids, where elements do not suit
===============  =======================================================================
"""
