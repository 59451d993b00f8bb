"""Discretisations of high order: spectral elements, and trigonometric polynomials.

`basis` says what the two have in common. `elements` and `trigonometric` are the bases themselves,
and `line` is the directional operator in either. For elements, that operator needs the fractional
integral (`integral`), whose kernel is a sum of exponentials (`kernel`).
"""
