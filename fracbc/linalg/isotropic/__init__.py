"""Solvers, preconditioners and spectra of the isotropic operator."""
