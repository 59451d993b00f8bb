"""Layer 4: config → cases → one HDF5 file a case."""
