"""Pickles written by the first release look for these classes under this module's name."""

from .polyhedron import Polygon, Polyhedron

__all__ = ["Polygon", "Polyhedron"]
