// ---- amplitude/prepare.c: what the orientation average needs to know of a whole particle ----
// Needs: amplitude/measures.c, average/extent.c, solids/symmetry.c; HAS_SHELL if the first layer
// is a shell on the second, and HAS_CORE if the last is a solid of its own.
// Gives: prepare; particle_copies.

// With nothing but spheres on the c axis, any wedge will do. One this narrow takes one direction.
#define COPIES_IF_ROUND 4096

INLINE int has_turn(const Symmetry *symmetry, int fold) { return symmetry->turns%fold == 0; }

INLINE int has_conjugating_turn(const Symmetry *symmetry, int fold)
{
    if (has_turn(symmetry, fold)) return symmetry->is_real;
    return symmetry->halfway && 2*symmetry->turns%fold == 0;
}

// The greatest common divisor, by Euclid's algorithm.
INLINE int common_divisor(int first, int rest)
{
    while (rest > 0) {
        const int next = first%rest;
        first = rest;
        rest = next;
    }
    return first;
}

// What is left of the symmetry of a layer's solid where the layer lies.
static void layer_symmetry(const Particle *particle, int layer, Symmetry *symmetry)
{
    solid_symmetry(layer_solid(particle, layer), particle->axes[layer], symmetry);
#ifdef CORE_TURNS
    if (layer != LAYERS - 1) return;
    const double *offset = particle->offset[layer];
    const double *a = particle->turn[0], *b = particle->turn[1], *c = particle->turn[2];
    const int is_round = layer_is_sphere(particle, layer);
    const int keeps_c = is_round || (c[0] == 0.0 && c[1] == 0.0 && a[2] == 0.0 && b[2] == 0.0);
    const int keeps_b = is_round || (b[0] == 0.0 && b[2] == 0.0 && a[1] == 0.0 && c[1] == 0.0);
    if (!keeps_c || offset[0] != 0.0 || offset[1] != 0.0) {
        // Off the axis, only a mirror across c can remain, which conjugates like half a turn.
        symmetry->halfway = keeps_c && has_conjugating_turn(symmetry, 2);
        symmetry->is_real = 0;
        symmetry->turns = 1;
    }
    if (offset[2] != 0.0) symmetry->is_real = symmetry->halfway = 0;
    symmetry->mirror &= keeps_b && offset[1] == 0.0;
    symmetry->two_fold &= keeps_b && offset[0] == 0.0 && offset[2] == 0.0;
    if (!keeps_b || !keeps_c || layer_is_moved(particle, layer)) symmetry->triangles = 0;
#endif
}

// Extent.copies, from the symmetry that the layers share; and whether a mirror is part of it.
static int particle_copies(const Particle *particle, int *mirrored)
{
    // A shell has all the symmetry of the solid that it coats.
    Symmetry each[LAYERS];
    int fold = 0, mirror = 1, two_fold = 1, doubled = 1;
    for (int layer = HAS_SHELL; layer < LAYERS; layer++) {
        layer_symmetry(particle, layer, &each[layer]);
        mirror &= each[layer].mirror;
        two_fold &= each[layer].two_fold;
        fold = common_divisor(fold, each[layer].turns);
    }
    *mirrored = mirror || two_fold;
    if (fold == 0) return COPIES_IF_ROUND;
    for (int layer = HAS_SHELL; layer < LAYERS; layer++) {
        doubled &= has_conjugating_turn(&each[layer], 2*fold);
    }
    return fold*(1 + doubled)*(1 + *mirrored);
}

// Extent.triangle: the first mirror triangle whose symmetry all the layers have.
static int particle_triangle(const Particle *particle)
{
    int shared = ALL_TRIANGLES;
    for (int layer = HAS_SHELL; layer < LAYERS; layer++) {
        Symmetry symmetry;
        layer_symmetry(particle, layer, &symmetry);
        shared &= symmetry.triangles;
    }
    if (shared == 0 || shared == ALL_TRIANGLES) return NO_TRIANGLE;
    int first = 0;
    while (!((shared >> first) & 1)) first++;
    return first;
}

#if LAYERS > 1
// Estimates how far the layers' amplitudes cancel, for surviving_share. The gap between two
// surfaces is estimated as if they had the same shape.
static void measure_cancellation(Particle *particle)
{
    const double *outer = particle->axes[0];
    const double thinnest = fmin(outer[0], fmin(outer[1], outer[2]));
    double net = 0.0, gross = TINY, around = 0.0;
    particle->gap = thinnest;
    for (int layer = 0; layer < LAYERS; layer++) {
        const double unit_volume = solid_volume(layer_solid(particle, layer));
        const double volume = layer_volume(particle, layer);
        net += particle->weight[layer]*unit_volume;
        gross += fabs(particle->weight[layer])*unit_volume;
        if (layer > 0) particle->gap = fmin(particle->gap, thinnest*fabs(1.0 - volume/around)/3.0);
        around = volume;
    }
    particle->net_share = fabs(net)/gross;
}
#endif

static void prepare(const double *shape, const double *contrasts, Particle *particle,
                    Extent *extent)
{
    build_particle(shape, contrasts, particle);
    double span[2];
    solid_span(layer_solid(particle, 0), particle->axes[0], span);
#if HAS_CORE
    // The core may stick out. Where it does not, this is at most twice the outer solid's reach.
    double outer[2], core[2];
    layer_reach(particle, 0, outer);
    layer_reach(particle, LAYERS - 1, core);
    for (int i = 0; i < 2; i++) span[i] = fmax(span[i], core[i] + fmax(core[i], outer[i]));
#endif
#if LAYERS > 1
    measure_cancellation(particle);
#endif
    int mirrored;
    extent->diameter = span[0];
    extent->width = span[1];
    extent->copies = particle_copies(particle, &mirrored);
    extent->triangle = particle_triangle(particle);
}
