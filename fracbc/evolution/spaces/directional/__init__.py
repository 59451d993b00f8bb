"""Sums of one derivative an axis: the only part of `evolution` that sees lines and operators."""
