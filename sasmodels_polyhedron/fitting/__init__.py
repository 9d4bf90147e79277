"""Fitting models to measurements. `interface` is how users reach it.

One data set:   terms → parameters (a Plan) → misfit, with blank
A whole fit:    joint (shared, own and tied parameters) → starts → solver or free_solver → solve
                solve also calls floor, survey, uncertainty, dimensions and cautions, for a result
Searching:      scaling, spread → sketch → proportions, with contained → search
Free sizes:     scaling → inversion → sizes → distribution
Output:         report (text), records (JSON), plots, problem (bumps)
"""
