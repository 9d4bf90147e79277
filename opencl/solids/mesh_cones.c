// ---- solids/mesh_cones.c: the vertex sum of a small mesh, cone by cone ----
// Needs: solids/mesh.c; solids/terms.c; real or complex numbers; these tables of kernels/mesh.py:
//   fan_vertex, fan_start   the vertices that enter the sum, and where their edges start
//   cone                    five numbers for each edge, in order around its vertex: its unit
//                           vector; the determinant of the first, the previous and this edge; and
//                           that determinant's error in roundings, which a flat cone has too
// Gives: Fan and weigh_fan; in a model, vertex_sum.

typedef struct {
    number weight;     // c of solids/terms.c
    lanes power;       // its squared error through the determinants, in roundings
    lanes pole_power;  // the same through the products q.e, over q^2
} Fan;

// Both ends of an edge round q.e alike, so the cone's smallest product does no harm: its pole
// still cancels. The relative error comes from the second smallest.
INLINE void weigh_fan(const Solid *solid, int index, const number *q, Fan *fan)
{
    const int start = MESH(fan_start)[index], stop = MESH(fan_start)[index + 1];
    const number first = DOT(q, MESH(cone) + 5*start);
    number previous = DOT(q, MESH(cone) + 5*start + 5);
    fan->weight = AS_NUMBER(0.0);
    fan->power = fan->pole_power = EVERY_LANE(0.0);
    for (int s = start + 2; s < stop; s++) {
        const number along = DOT(q, MESH(cone) + 5*s), pair = TIMES(first, previous);
        const number product = TIMES(pair, along), pole = RECIPROCAL(product);
        const lanes a = NORM_SQUARED(first), b = NORM_SQUARED(previous), c = NORM_SQUARED(along);
        const double determinant = MESH(cone)[5*s + 3];
        fan->weight += determinant*pole;
        fan->power += squared(MESH(cone)[5*s + 4])*NORM_SQUARED(pole);
        fan->pole_power += squared(determinant)*NORM_SQUARED(pole)*(a + b + c)/(a*b + c*(a + b));
        previous = along;
    }
}

#ifndef BATCH_SOLID

INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum)
{
    for (int index = 0; index < MESH(fans); index++) {
        double v[3];
        mesh_point(solid, MESH(fan_vertex)[index], v);
        Fan fan;
        weigh_fan(solid, index, q, &fan);
        if (CENTROSYMMETRIC(solid)) ADD_PAIR(sum, fan.weight, DOT(q, v));
        else ADD_VERTEX(sum, fan.weight, DOT(q, v));
        sum->power += fan.power;
    }
}

#endif
