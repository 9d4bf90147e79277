"""The one engine behind `fit`, `fit_series` and `rank`. `interface` is how users reach it.

The data:        sample, with blank and noise
The parameters:  terms (their roles), choices → plan (one data set) → parameters (all of them)
The model:       forward/ → problem, or free_sizes; effects checks that each choice acts
Solving:         proposers and lattice_starts → search → solver, by descent and linear
The result:      answer (uncertainty, free_errors, distribution, dimensions) → rivals (by the
                 yardstick), facets, cautions → solve → output/
"""
