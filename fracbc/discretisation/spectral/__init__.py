"""Discretisations of high order: spectral elements, and trigonometric polynomials.

===================  =======================================================================
`basis`              What the two bases have in common, and products along an axis of a grid
`elements`           Spectral elements along one axis
`reference`          Polynomials on the reference element, tabulated for every degree
`positions`          Positions that stay distinct far below the spacing of floats
`trigonometric`      Trigonometric polynomials, for a periodic or a mirrored axis
`line`               The directional operator's diffusion along one axis, in either basis
`advection`          The weak divergence, and the stabilised advection term
`integral`           The fractional integrals on elements, which use the next two modules
`kernel`             Their kernel, as a sum of exponentials
`moments`            Integrals of Legendre polynomials against exponentials
`exterior`           The flux that data beyond a Dirichlet end adds
`riemann_liouville`  The flux of the end value at a Riemann-Liouville no-flux boundary
`laplacian`          The isotropic fractional Laplacian, on a tensor product of bases
===================  =======================================================================
"""
