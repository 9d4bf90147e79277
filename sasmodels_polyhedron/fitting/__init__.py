"""The one engine behind `fit`, `fit_series` and `rank`. `interface` is how users reach it.

The data:        sample, with blank, noise and isotropy
The parameters:  terms (their roles), choices → plan (one data set) → parameters (all), with ties
The model:       forward/ → problem, or free_sizes; effects checks that each choice acts
Solving:         proposers → search → solver, by descent and linear
The result:      answer (uncertainty, free_errors, distribution, dimensions) → rivals, facets,
                 cautions → solve → output/
"""
