// ---- average/recurrence.c: the vertex sum along one direction, at evenly spaced q ----
// Needs: numbers/lanes.c; BLOCK_NODES; for a large mesh, average/bins.c. It goes ahead of
// solids/terms.c, which feeds it.
// Gives: SWEEP, where it is compiled; Sweep, collect, collect_pair, finish_sweep.
//
// At k times a wave vector, a vertex's weight is c/k^3 and its phase k t, where c and t are those
// at k = 1. So k^3 F is a sum of waves -i c exp(i k t). The nodes go in tiles. About a tile's
// middle m, each wave has an even and an odd part,
//     c sin((m +- j) t) = c sin(m t) cos(j t) +- c cos(m t) sin(j t),
// which are summed over the waves apart. That takes one multiply-add for each node. A rotation then
// takes the wave to the next tile, and loses about one rounding for each node, whatever t is.

// sasmodels' own kernel gives each q its own work item on a device, and so cannot sweep there.
#if defined(BATCH_SWEEP) || defined(WHOLE_REQUEST) \
    || (!defined(USE_GPU) && FLOAT_SIZE == 8 && !defined(POLYHEDRON_NO_CACHE))
#define SWEEP

// The sums of a tile fill the 16 registers of x86-64. ADD_TO_TILE has them written out.
#define HALF_TILE 6
// Waves that are advanced together. They fit the fastest cache, however large the mesh.
#define MOST_WAVES 32

typedef struct {
    lanes sine, cosine;                              // c sin(m t) and c cos(m t)
    struct { lanes even, odd; } offset[HALF_TILE];  // cos(j t) and sin(j t), for j = 1/2, 3/2, ...
    lanes turn_sine, turn_cosine;                    // of t times the nodes of a tile
} Wave;

typedef struct {
    int first, nodes;  // the nodes are k = first, first + 1, ...; their number is whole groups
    Lanes real[BLOCK_NODES], imaginary[BLOCK_NODES];  // k^3 F
    int is_complex;                                   // whether `imaginary` has been written to

    // Of the layer whose vertices are being collected: a factor of each c, and a term of each t.
    double factor;
    int is_moved;
    lanes shift;

    // The vertices, or else pairs, that have not been added yet.
    int count, are_pairs;
    lanes weight[MOST_WAVES], phase[MOST_WAVES];
#ifdef BINS
    Bins bins;
#endif
} Sweep;

#define ADD_OFFSET(j, a, b) e##j += a*wave->offset[j].even; o##j += b*wave->offset[j].odd
#define ADD_TO_TILE(a, b) ADD_OFFSET(0, a, b); ADD_OFFSET(1, a, b); ADD_OFFSET(2, a, b); \
    ADD_OFFSET(3, a, b); ADD_OFFSET(4, a, b); ADD_OFFSET(5, a, b)

#define STORE_PAIR(j, e, o) tile[HALF_TILE + j].all += e + o; tile[HALF_TILE - 1 - j].all += e - o

// Adds the imaginary parts of the waves to a tile; or the real parts, and moves on to the next.
INLINE void add_tile(Wave *waves, int count, const int is_imaginary, Lanes *tile)
{
    lanes e0 = EVERY_LANE(0.0), e1 = e0, e2 = e0, e3 = e0, e4 = e0, e5 = e0;
    lanes o0 = e0, o1 = e0, o2 = e0, o3 = e0, o4 = e0, o5 = e0;
    for (Wave *wave = waves, *end = waves + count; wave < end; wave++) {
        const lanes sine = wave->sine, cosine = wave->cosine;
        if (is_imaginary) {
            ADD_TO_TILE(-cosine, sine);
        } else {
            ADD_TO_TILE(sine, cosine);
            wave->sine = sine*wave->turn_cosine + cosine*wave->turn_sine;
            wave->cosine = cosine*wave->turn_cosine - sine*wave->turn_sine;
        }
    }
    STORE_PAIR(0, e0, o0); STORE_PAIR(1, e1, o1); STORE_PAIR(2, e2, o2);
    STORE_PAIR(3, e3, o3); STORE_PAIR(4, e4, o4); STORE_PAIR(5, e5, o5);
}

#ifdef CHOOSE_AVX512
// The same with AVX-512, where one vector holds a sine with its cosine, or an even with an odd part.
typedef double Twice __attribute__((vector_size(64), may_alias));
#define JOINED(a, b) __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7)
#define STORE_HALVES(j, sum) STORE_PAIR(j, __builtin_shufflevector(sum, sum, 0, 1, 2, 3), \
                                        __builtin_shufflevector(sum, sum, 4, 5, 6, 7))

__attribute__((target("avx512f"))) FUSED
static void add_wide_tile(Wave *waves, int count, int is_imaginary, Lanes *tile)
{
    Twice s0 = {0.0}, s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0;
    for (Wave *wave = waves, *end = waves + count; wave < end; wave++) {
        Twice *parts = (Twice *)wave;
        const Twice real = parts[0];
        const Twice imaginary = __builtin_shufflevector(real, -real, 12, 13, 14, 15, 0, 1, 2, 3);
        const Twice own = is_imaginary ? imaginary : real;
        s0 += own*parts[1]; s1 += own*parts[2]; s2 += own*parts[3];
        s3 += own*parts[4]; s4 += own*parts[5]; s5 += own*parts[6];
        if (is_imaginary) continue;
        parts[0] = real*JOINED(wave->turn_cosine, wave->turn_cosine)
            - imaginary*JOINED(wave->turn_sine, wave->turn_sine);
    }
    STORE_HALVES(0, s0); STORE_HALVES(1, s1); STORE_HALVES(2, s2);
    STORE_HALVES(3, s3); STORE_HALVES(4, s4); STORE_HALVES(5, s5);
}

#  define add_tile(...) \
    (__builtin_cpu_supports("avx512f") ? add_wide_tile(__VA_ARGS__) : add_tile(__VA_ARGS__))
#  define WIDE_ALIGNMENT __attribute__((aligned(64)))
#else
#  define WIDE_ALIGNMENT
#endif

// cos(j t) and sin(j t) from the two before them. The shorter recurrence with 2 cos(t) would lose
// more where t is small, as it is for every vertex of a rod or a plate.
#define NEXT_OFFSET(j) \
    wave->offset[j].even = wave->offset[j - 2].even - twice*wave->offset[j - 1].odd; \
    wave->offset[j].odd = wave->offset[j - 2].odd + twice*wave->offset[j - 1].even

INLINE void start_wave(Wave *wave)
{
    const lanes sine = wave->offset[0].odd, cosine = wave->offset[0].even, twice = 4.0*sine*cosine;
    wave->offset[1].even = cosine - twice*sine;
    wave->offset[1].odd = twice*cosine - sine;
    NEXT_OFFSET(2); NEXT_OFFSET(3); NEXT_OFFSET(4); NEXT_OFFSET(5);
    const lanes s = wave->offset[5].odd*cosine + wave->offset[5].even*sine;
    const lanes c = wave->offset[5].even*cosine - wave->offset[5].odd*sine;
    wave->turn_sine = 2.0*s*c;
    wave->turn_cosine = 1.0 - 2.0*s*s;
}

// Adds the collected vertices to `real` and `imaginary`, at every node, and at those past them
// that fill the last tile.
INLINE void add_collected_body(Sweep *sweep)
{
    Wave waves[MOST_WAVES] WIDE_ALIGNMENT;
    const int count = sweep->count;
    const double middle = sweep->first + HALF_TILE - 0.5;
    // Two loops, so that a processor can overlap the long chains of several waves.
    for (int j = 0; j < count; j++) {
        SINE_COSINE(0.5*sweep->phase[j], waves[j].offset[0].odd, waves[j].offset[0].even);
    }
    for (int j = 0; j < count; j++) {
        lanes sine, cosine;
        SINE_COSINE(middle*sweep->phase[j], sine, cosine);
        waves[j].sine = sweep->weight[j]*sine;
        waves[j].cosine = sweep->weight[j]*cosine;
        start_wave(waves + j);
    }
    for (int k = 0; k < sweep->nodes; k += 2*HALF_TILE) {
        if (!sweep->are_pairs) add_tile(waves, count, 1, sweep->imaginary + k);
        add_tile(waves, count, 0, sweep->real + k);
    }
    sweep->is_complex |= !sweep->are_pairs;
    sweep->count = 0;
}

DISPATCH(add_collected, (Sweep *sweep), (sweep))

INLINE void collect_wave(Sweep *sweep, int is_pair, const lanes *weight, const lanes *phase)
{
    if (sweep->count == MOST_WAVES || (sweep->count && is_pair != sweep->are_pairs)) {
        add_collected(sweep);
    }
    sweep->are_pairs = is_pair;
    sweep->weight[sweep->count] = *weight;
    sweep->phase[sweep->count++] = *phase;
}

INLINE void collect(Sweep *sweep, int is_pair, const lanes *weight, const lanes *phase)
{
    const lanes own_weight = *weight*sweep->factor, own_phase = *phase + sweep->shift;
#ifdef BINS  // the particle is one solid, so its vertices are all pairs or none is
    sweep->are_pairs = is_pair;
    add_to_bins(&sweep->bins, &own_weight, &own_phase);
#else
    collect_wave(sweep, is_pair, &own_weight, &own_phase);
#endif
}

// Away from the origin, a pair is two vertices again.
INLINE void collect_pair(Sweep *sweep, const lanes *weight, const lanes *phase)
{
    if (!sweep->is_moved) {
        collect(sweep, 1, weight, phase);
        return;
    }
    for (int sign = -1; sign <= 1; sign += 2) {
        const lanes own_weight = 0.5*sign*(*weight), own_phase = (double)sign*(*phase);
        collect(sweep, 0, &own_weight, &own_phase);
    }
}

// Adds whatever has been collected and not added yet.
INLINE void finish_sweep(Sweep *sweep)
{
#ifdef BINS
    Lanes weights[BIN_WAVES];
    empty_bins(&sweep->bins, weights);
    for (int index = 0; index < BIN_WAVES; index++) {
        int is_used = 0;
        for (int lane = 0; lane < LANES; lane++) is_used |= weights[index].each[lane] != 0.0;
        const lanes phase = EVERY_LANE(BIN_PHASE(&sweep->bins, index));
        if (is_used) collect_wave(sweep, sweep->are_pairs, &weights[index].all, &phase);
    }
#endif
    if (sweep->count) add_collected(sweep);
#ifdef BINS
    for (int j = 0; j < sweep->nodes; j++) {
        sweep->real[j].all *= sweep->bins.correction[j];
        sweep->imaginary[j].all *= sweep->bins.correction[j];
    }
#endif
}

#endif
