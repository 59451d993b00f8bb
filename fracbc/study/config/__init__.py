"""From a config file to checked studies."""
