"""One parser for each file format: bytes in, vertices and faces out, nothing repaired.

trimesh reads binary STL, 3MF and GLB. docs/meshes.md says why the rest is parsed here.
"""
