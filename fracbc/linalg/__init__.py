"""Layer 2: transform algebras, preconditioners, GMRES and spectra."""
