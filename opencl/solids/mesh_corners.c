// ---- solids/mesh_corners.c: the vertex sum of a mesh of any size, corner by corner ----
// Needs: solids/mesh.c; solids/terms.c; these tables of kernels/mesh.py:
//   fan_vertex, fan_start   the vertices that enter the sum, and where their corners start
//   spoke                   for each corner, the other two vertices of its triangle, in order
// Gives: vertex_sum.
//
// The sum over faces, each triangle in the Lee-Mittra form: a corner with the edges a and b weighs
// -q.(a x b)/(q^2 q.a q.b). It takes more divisions than solids/mesh_cones.c, but has two poles to
// a term instead of three, and so keeps its digits on the nearly flat vertices of a fine mesh.

INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum)
{
    const lanes inverse = -1.0/DOT(q, q);
    lanes power = EVERY_LANE(0.0);
    for (int fan = 0; fan < MESH(fans); fan++) {
        double v[3], first[3], second[3];
        mesh_point(solid, MESH(fan_vertex)[fan], v);
        lanes corners = EVERY_LANE(0.0);
        for (int s = MESH(fan_start)[fan]; s < MESH(fan_start)[fan + 1]; s++) {
            mesh_point(solid, MESH(spoke)[2*s], first);
            mesh_point(solid, MESH(spoke)[2*s + 1], second);
            const double a[3] = DIFFERENCE(first, v), b[3] = DIFFERENCE(second, v);
            const double normal[3] = CROSS(a, b);
            const lanes term = DOT(q, normal)/(DOT(q, a)*DOT(q, b));
            corners += term;
            power += term*term;
        }
        if (CENTROSYMMETRIC(solid)) ADD_PAIR(sum, 2.0*inverse*corners, DOT(q, v));
        else ADD_VERTEX(sum, inverse*corners, DOT(q, v));
    }
    sum->power += (CENTROSYMMETRIC(solid) ? 4.0 : 1.0)*inverse*inverse*power;
}
