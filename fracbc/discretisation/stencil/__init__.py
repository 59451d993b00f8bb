"""Stencils on equally spaced nodes: Toeplitz plus Hankel matrices."""
