"""Layer 1: stencil weights, boundary conditions and the operators they make."""
