"""`fit`, `fit_series` and `rank` as Python users and the commands call them.

calls takes the user's words, through samples and models, to `fitting` or `ranking`, and returns
the objects of results and series.
"""
