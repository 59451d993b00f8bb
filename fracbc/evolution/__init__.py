"""Layer 3: problems, time stepping and steady states."""
