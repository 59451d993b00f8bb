"""The isotropic fractional Laplacian on a tensor product of nodal bases of high order.

The operator is a fractional power of the discrete Laplacian on the whole space (`operator`). That
needs meshes that go on beyond the Dirichlet ends (`continuation`), and the eigenvectors of the
second derivative along each axis (`modes`), to a high relative accuracy (`graded_svd`).
"""
