"""The default figures of each kind of study."""
