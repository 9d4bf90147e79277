// ---- solids/mesh.c: the faces of any closed surface, read from tables ----
// Needs: Solid, and MESH(name), a number or a table of kernels/mesh.py. It lies in constant memory
//        for a model, and in buffers for a batch:
//   vertex               x, y, z of each vertex
//   face_start, corner   the vertices of each face
// Gives: what solids/faces.c needs. The vertex sum is in mesh_cones.c, or else in mesh_corners.c.

#define CENTROSYMMETRIC(solid) MESH(centrosymmetric)

INLINE double solid_volume(const Solid *solid) { return MESH(volume); }

INLINE int face_count(const Solid *solid) { return MESH(faces); }

INLINE int corner_count(const Solid *solid, int k)
{
    return MESH(face_start)[k + 1] - MESH(face_start)[k];
}

INLINE void mesh_point(const Solid *solid, int vertex, double *v)
{
    v[0] = MESH(vertex)[3*vertex];
    v[1] = MESH(vertex)[3*vertex + 1];
    v[2] = MESH(vertex)[3*vertex + 2];
}

INLINE void corner(const Solid *solid, int k, int j, double *v)
{
    mesh_point(solid, MESH(corner)[MESH(face_start)[k] + j], v);
}
