// ---- solids/mesh_cones.c: the vertex sum of a small mesh, cone by cone ----
// Needs: solids/mesh.c; solids/terms.c; these tables of kernels/mesh.py:
//   fan_vertex, fan_start, spoke   the neighbours of each vertex, in order around it
//   cone                           per spoke, the determinant of the first, the previous and this,
//                                  and its error in roundings, which a flat cone has too
// Gives: vertex_sum.

INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum)
{
    lanes power = EVERY_LANE(0.0);
    for (int fan = 0; fan < MESH(fans); fan++) {
        const int start = MESH(fan_start)[fan], stop = MESH(fan_start)[fan + 1];
        double v[3], w[3];
        mesh_point(solid, MESH(fan_vertex)[fan], v);
        lanes cones = EVERY_LANE(0.0), first = cones, previous = cones;
        for (int s = start; s < stop; s++) {
            mesh_point(solid, MESH(spoke)[s], w);
            const double edge[3] = DIFFERENCE(w, v);
            const lanes along = DOT(q, edge);
            if (s == start) first = along;
            if (s >= start + 2) {
                const lanes pole = 1.0/(first*previous*along), doubt = MESH(cone)[2*s + 1]*pole;
                cones += MESH(cone)[2*s]*pole;
                power += doubt*doubt;
            }
            previous = along;
        }
        if (CENTROSYMMETRIC(solid)) ADD_PAIR(sum, cones, DOT(q, v));
        else ADD_VERTEX(sum, cones, DOT(q, v));
    }
    sum->power += power;
}
