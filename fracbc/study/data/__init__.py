"""Measurements from a CSV or Excel file, as people save them."""
