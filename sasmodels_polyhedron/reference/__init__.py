"""The paper in pure NumPy. It shares geometry with the kernels, but no numerics.

Names like `E2ne0` are the LaTeX labels of the equations in J. Wuttke, "Form factor (Fourier shape
transform) of polygon and polyhedron"; docs/method.md lists where we depart from that text.
"""
