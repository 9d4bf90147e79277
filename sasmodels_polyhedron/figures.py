"""Pickles written by version 0.1.0 look for these classes under this module's name."""

from .polyhedron import Polygon, Polyhedron

__all__ = ["Polygon", "Polyhedron"]
