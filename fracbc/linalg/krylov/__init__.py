"""GMRES, and the Arnoldi process under it."""
