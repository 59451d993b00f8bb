"""The family of operators that `operator="laplacian"` chooses."""
