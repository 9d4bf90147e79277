"""Wuttke's formulas in pure NumPy. They share geometry with the kernels, but no numerics.

docs/kernels.md names the function for each formula, and docs/method.md lists our corrections.
"""
