// ---- measures.c: the faces, the volume and the effective radii of a convex particle ----

static void stretched_corner(const Solid *solid, const double *axes, int k, int j, double *v)
{
    corner(solid, k, j, v);
    for (int i = 0; i < 3; i++) v[i] *= axes[i];
}

// The area of a stretched face, and its unit normal. A sliver, whose normal is noise, counts as 0.
static double stretched_face(const Solid *solid, const double *axes, int k, double *normal)
{
    Face face;
    measure_face(solid, k, &face);
    if (face.area < sqrt(ROUNDING)) return 0.0;
    for (int i = 0; i < 3; i++) normal[i] = face.normal[i]/axes[i];
    const double size = sqrt(DOT(normal, normal));
    for (int i = 0; i < 3; i++) normal[i] /= size;
    return face.area*size*axes[0]*axes[1]*axes[2];
}

static void prepare(const double *shape, const double *contrasts, Particle *particle,
                    Extent *extent)
{
    build_particle(shape, contrasts, particle);
    solid_extent(&particle->solid, particle->axes[0], extent);
}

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
        if (stretched_face(solid, particle.axes[0], k, normal) == 0.0) continue;
        for (int j = 0; j < corner_count(solid, k); j++) {
            stretched_corner(solid, particle.axes[0], k, j, v);
            farthest = fmax(farthest, sqrt(DOT(v, v)));
            nearest = fmin(nearest, DOT(v, normal));
        }
    }
    return circumscribed ? farthest : nearest;
}
