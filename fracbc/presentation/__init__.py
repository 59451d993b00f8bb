"""Layer 5: HDF5 → pandas → tables, figures and the report."""
