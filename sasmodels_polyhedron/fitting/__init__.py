"""Fitting measured data: what the `fit` and `rank` commands do.

reading → measurement ┐
                      ├→ misfit → search (with sketch) → solve → ranking → report, plots
model → parameters    ┘
"""
