"""One parser for each file format: bytes in, vertices and faces out, nothing repaired.

trimesh reads binary STL. The rest is parsed here, because trimesh cuts every polygon into a fan
whether it is convex or not, assumes one face size in binary PLY, and has no VTK polydata.
"""
