"""Bragg peaks in a measured curve: `peaks` finds them, and `indexing` numbers them on a lattice."""
