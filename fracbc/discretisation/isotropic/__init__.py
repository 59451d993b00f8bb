"""The isotropic fractional Laplacian on a lattice."""
