"""One module a kind of study. Each has `measure(parameters) -> Outcome`."""
