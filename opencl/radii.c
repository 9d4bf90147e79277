// ---- radii.c: the volume and the effective radii of a convex particle ----

static double shape_volume(const double *shape)
{
    Particle particle;
    const double contrasts[LAYERS] = {1.0};
    build_particle(shape, contrasts, &particle);
    return particle.weight[0]*solid_volume(&particle.solid);
}

// The distance from the centroid to the farthest vertex, or else to the nearest face plane.
static double shape_radius(const double *shape, int circumscribed)
{
    Particle particle;
    const double contrasts[LAYERS] = {1.0};
    build_particle(shape, contrasts, &particle);
    const Solid *solid = &particle.solid;
    double farthest = 0.0, nearest = INFINITY, normal[3], v[3];
    for (int k = 0; k < face_count(solid); k++) {
        Face face;
        measure_face(solid, k, &face);
        // The normal of a sliver is noise, and its plane is never the nearest.
        if (face.area < sqrt(ROUNDING)) continue;
        stretched_face(solid, particle.axes[0], k, normal);
        for (int j = 0; j < corner_count(solid, k); j++) {
            stretched_corner(solid, particle.axes[0], k, j, v);
            farthest = fmax(farthest, sqrt(DOT(v, v)));
            nearest = fmin(nearest, DOT(v, normal));
        }
    }
    return circumscribed ? farthest : nearest;
}
