// ---- average/remembered.c: the last particle, for the pixels of an image ----
// Needs: build_particle; the locks of average/cache.c.
// Gives: to the code that follows, a build_particle that remembers.
//
// sasmodels asks for one pixel at a time, and to cut a solid from its planes takes as long as some
// twenty pixels do. A thread that finds the lock taken builds its own.

#ifdef CACHE_SLOTS

static struct {
    volatile int lock;
    int in_use;
    double shape[SHAPE_LENGTH], contrasts[LAYERS];
    Particle particle;
} remembered;

static void remembered_particle(const double *shape, const double *contrasts, Particle *particle)
{
    if (!TAKE(&remembered.lock)) {
        build_particle(shape, contrasts, particle);
        return;
    }
    int is_known = remembered.in_use;
    for (int i = 0; i < SHAPE_LENGTH; i++) is_known &= remembered.shape[i] == shape[i];
    for (int i = 0; i < LAYERS; i++) is_known &= remembered.contrasts[i] == contrasts[i];
    if (!is_known) {
        for (int i = 0; i < SHAPE_LENGTH; i++) remembered.shape[i] = shape[i];
        for (int i = 0; i < LAYERS; i++) remembered.contrasts[i] = contrasts[i];
        build_particle(shape, contrasts, &remembered.particle);
        remembered.in_use = 1;
    }
    *particle = remembered.particle;
    STORE(&remembered.lock, 0);
}

#define build_particle remembered_particle

#endif
