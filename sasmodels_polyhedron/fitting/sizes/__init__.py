"""Size distributions of any form.

columns, inversion → linear → free; distribution is what they report
"""
