"""The one engine behind `fit`, `fit_series` and `rank`. `interface` is how users reach it.

The data:        sample, with blank and noise
The parameters:  terms (their roles), choices → plan (one data set) → parameters (all of them)
The model:       forward/ → problem, or free_sizes; effects checks that each choice acts
Solving:         proposers and lattice_starts → search → solver, by descent and linear
The result:      answer (uncertainty, free_errors, distribution, dimensions) → rivals (by the
                 yardstick), facets, cautions → solve → output/

Words that the code uses:

term      one model of a sum; a model that is no sum has one term
level     a parameter in which the intensity is linear: a scale, the background, the blank's share
step      a parameter's own unit of change, which alters the curve clearly: 20% for a length
nudge     the small fraction of a step over which a derivative is taken
descent   a local least-squares fit from one start
stage     how closely a problem is calculated: coarsely in the search, and finely at the end
view      a data set as one stage sees it: in bins, and with the error floor applied
floor     the smallest error bar, as a fraction of the intensity
"""
