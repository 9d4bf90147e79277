"""Fitting models to measurements. `interface` is how users reach it.

One data set:   terms → parameters (a Plan) → misfit, with blank
A whole fit:    joint (shared, own and tied parameters) → search/ → solver, or free_solver with
                sizes/ → solve, which calls floor, survey, uncertainty, dimensions and cautions
The result:     result → output/
"""
