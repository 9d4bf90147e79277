"""Triangle strips, which PLY and VTK files may hold in place of faces."""


def strip_triangles(strip: list[int]) -> list[list[int]]:
    """The triangles, wound alike. Those that repeat a vertex only steer the strip."""
    triangles = (strip[k : k + 3][:: -1 if k % 2 else 1] for k in range(len(strip) - 2))
    return [triangle for triangle in triangles if len(set(triangle)) == 3]
