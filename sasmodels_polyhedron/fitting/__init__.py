"""Fitting measured data: what the `fit` and `rank` commands do.

measurements          ┐
                      ├→ misfit → search (with sketch) → solve → ranking → report, plots
model → parameters    ┘
"""
