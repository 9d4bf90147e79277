// ---- amplitude/measures.c: the faces, the volume and the effective radii of a particle ----
// Needs: amplitude/particle.c, build_particle. If the outermost layer is a mesh: its MESH_INRADIUS
// over its first axis, and MESH_FILLING, its volume with the cavities over that without.
// Gives: placed_corner, placed_face, layer_reach, layer_area, layer_volume; shape_volume,
// shape_radius.

// From the frame of a layer's stretched solid to that of the particle.
static void turn_with_layer(const Particle *particle, int layer, double *v)
{
#ifdef CORE_TURNS
    if (layer != LAYERS - 1) return;
    const double own[3] = {v[0], v[1], v[2]};
    for (int i = 0; i < 3; i++) v[i] = DOT(particle->turn[i], own);
#endif
}

// Stretched and turned, but about the layer's own centroid.
static void placed_corner(const Particle *particle, int layer, int k, int j, double *v)
{
    corner(layer_solid(particle, layer), k, j, v);
    for (int i = 0; i < 3; i++) v[i] *= particle->axes[layer][i];
    turn_with_layer(particle, layer, v);
}

// The area of a face, and its unit normal. A sliver, whose normal is noise, counts as 0.
static double placed_face(const Particle *particle, int layer, int k, double *normal)
{
    const double *axes = particle->axes[layer];
    Face face;
    measure_face(layer_solid(particle, layer), k, &face);
    if (face.area < sqrt(ROUNDING)) return 0.0;
    for (int i = 0; i < 3; i++) normal[i] = face.normal[i]/axes[i];
    const double size = sqrt(DOT(normal, normal));
    for (int i = 0; i < 3; i++) normal[i] /= size;
    turn_with_layer(particle, layer, normal);
    return face.area*size*axes[0]*axes[1]*axes[2];
}

static double layer_area(const Particle *particle, int layer)
{
    if (layer_is_sphere(particle, layer)) return 4.0*PI*squared(particle->axes[layer][0]);
    const Solid *solid = layer_solid(particle, layer);
    double area = 0.0, normal[3];
    for (int k = 0; k < face_count(solid); k++) area += placed_face(particle, layer, k, normal);
    return (1 + CENTROSYMMETRIC(solid))*area;
}

static double layer_volume(const Particle *particle, int layer)
{
    const double *axes = particle->axes[layer];
    return axes[0]*axes[1]*axes[2]*solid_volume(layer_solid(particle, layer));
}

// How far a layer reaches from the origin, and from the c axis.
static void layer_reach(const Particle *particle, int layer, double *reach)
{
    const Solid *solid = layer_solid(particle, layer);
    double offset[3], v[3];
    layer_offset(particle, layer, offset);
    double across = squared(offset[0]) + squared(offset[1]), longest = across + squared(offset[2]);
    for (int k = 0; k < face_count(solid); k++) {
        for (int j = 0; j < corner_count(solid, k); j++) {
            placed_corner(particle, layer, k, j, v);
            for (int side = 1; side >= (CENTROSYMMETRIC(solid) ? -1 : 1); side -= 2) {
                const double flat = squared(offset[0] + side*v[0]) + squared(offset[1] + side*v[1]);
                across = fmax(across, flat);
                longest = fmax(longest, flat + squared(offset[2] + side*v[2]));
            }
        }
    }
    const double radius = layer_is_sphere(particle, layer) ? particle->axes[layer][0] : 0.0;
    reach[0] = sqrt(longest) + radius;
    reach[1] = sqrt(across) + radius;
}

static double shape_volume(const double *shape)
{
    Particle particle;
    const double contrasts[LAYERS] = {1.0};
    build_particle(shape, contrasts, &particle);
#ifdef MESH_FILLING
    return MESH_FILLING*layer_volume(&particle, 0);
#else
    return layer_volume(&particle, 0);
#endif
}

// The distance from the origin to the farthest point, or else to the nearest face plane.
static double shape_radius(const double *shape, int circumscribed)
{
    Particle particle;
    const double contrasts[LAYERS] = {1.0};
    build_particle(shape, contrasts, &particle);
    if (circumscribed || layer_is_sphere(&particle, 0)) {
        double reach[2];
        layer_reach(&particle, 0, reach);
        return reach[0];
    }
#ifdef MESH_INRADIUS
    return MESH_INRADIUS*particle.axes[0][0];
#else
    double nearest = INFINITY, offset[3], normal[3], v[3];
    layer_offset(&particle, 0, offset);
    for (int k = 0; k < face_count(layer_solid(&particle, 0)); k++) {
        if (placed_face(&particle, 0, k, normal) == 0.0) continue;
        placed_corner(&particle, 0, k, 0, v);
        nearest = fmin(nearest, fabs(DOT(v, normal) + DOT(offset, normal)));
    }
    return nearest;
#endif
}
