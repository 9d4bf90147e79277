"""From parameters to the curve of one term of a model, at a view's bins.

exact:   sasmodels itself, with its own distributions; for curves and images
scaled:  one curve of the shape (particle) for all its sizes (peak), perhaps with a faint_coat
"""
