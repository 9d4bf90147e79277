"""Bragg peaks in a curve.

peaks (finds them) → indexing (numbers them on a lattice) → starts (for a fit), report (in words)
extent and grid say over which q, and at which steps, an assembly is calculated.
"""
