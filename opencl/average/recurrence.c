// ---- average/recurrence.c: the vertex sum along one direction, at evenly spaced q ----
// Needs: numbers/lanes.c; BLOCK_NODES. It goes ahead of solids/terms.c, which feeds it.
// Gives: SWEEP, where it is compiled; Sweep, collect, collect_pair, add_collected.
//
// At k times a wave vector, a vertex's weight is c/k^3 and its phase k t, where c and t are those
// at k = 1. So k^3 F is a sum of waves -i c exp(i k t), and each wave z follows from
//     z[k+1] = z[k-1] + 2 i sin(t) z[k]
// at two multiply-adds a node. The shorter recurrence with 2 cos(t) would lose k^2 roundings where
// t is small, as it is for every vertex of a rod or a plate. This one loses about k.

// sasmodels' own kernel gives each q its own work item on a device, and so cannot sweep there.
#if defined(BATCH_SWEEP) || defined(WHOLE_REQUEST) \
    || (!defined(USE_GPU) && FLOAT_SIZE == 8 && !defined(POLYHEDRON_NO_CACHE))
#define SWEEP

// Nodes that are advanced at a time: with their sums, they fill the 16 registers of x86-64.
#define NODE_GROUP 4
// Waves that are advanced together. They fit the fastest cache, however large the mesh.
#define MOST_WAVES 64

typedef struct {
    lanes sine[2], cosine[2];  // c sin(k t) and c cos(k t), at two successive nodes
    lanes turn;                // 2 sin(t)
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
} Sweep;

#define TWO_NODES_ON() \
    s0 += turn*c1; c0 -= turn*s1; \
    s1 += turn*c0; c1 -= turn*s0

INLINE void advance_waves(Sweep *sweep, Wave *waves, const int is_complex)
{
    const Wave *end = waves + sweep->count;
    for (int k = 0; k < sweep->nodes; k += NODE_GROUP) {
        Lanes *real = sweep->real + k, *imaginary = sweep->imaginary + k;
        lanes r0 = real[0].all, r1 = real[1].all, r2 = real[2].all, r3 = real[3].all;
        lanes i0 = imaginary[0].all, i1 = imaginary[1].all;
        lanes i2 = imaginary[2].all, i3 = imaginary[3].all;
        for (Wave *wave = waves; wave < end; wave++) {
            const lanes turn = wave->turn;
            lanes s0 = wave->sine[0], s1 = wave->sine[1];
            lanes c0 = wave->cosine[0], c1 = wave->cosine[1];
            r0 += s0; r1 += s1;
            if (is_complex) { i0 -= c0; i1 -= c1; }
            TWO_NODES_ON();
            r2 += s0; r3 += s1;
            if (is_complex) { i2 -= c0; i3 -= c1; }
            TWO_NODES_ON();
            wave->sine[0] = s0; wave->sine[1] = s1;
            wave->cosine[0] = c0; wave->cosine[1] = c1;
        }
        real[0].all = r0; real[1].all = r1; real[2].all = r2; real[3].all = r3;
        if (is_complex) {
            imaginary[0].all = i0; imaginary[1].all = i1;
            imaginary[2].all = i2; imaginary[3].all = i3;
        }
    }
}

// Adds the collected vertices to `real` and `imaginary`, at every node.
INLINE void add_collected_body(Sweep *sweep)
{
    Wave waves[MOST_WAVES];
    for (int j = 0; j < sweep->count; j++) {
        Wave *wave = waves + j;
        lanes step_sine, step_cosine, sine, cosine;
        SINE_COSINE(sweep->phase[j], step_sine, step_cosine);
        SINE_COSINE((double)sweep->first*sweep->phase[j], sine, cosine);
        sine *= sweep->weight[j];
        cosine *= sweep->weight[j];
        wave->turn = 2.0*step_sine;
        wave->sine[0] = sine;
        wave->cosine[0] = cosine;
        wave->sine[1] = sine*step_cosine + cosine*step_sine;
        wave->cosine[1] = cosine*step_cosine - sine*step_sine;
    }
    if (sweep->are_pairs) {
        advance_waves(sweep, waves, 0);
    } else {
        advance_waves(sweep, waves, 1);
        sweep->is_complex = 1;
    }
    sweep->count = 0;
}

DISPATCH(add_collected, (Sweep *sweep), (sweep))

INLINE void collect(Sweep *sweep, int is_pair, const lanes *weight, const lanes *phase)
{
    if (sweep->count == MOST_WAVES || (sweep->count && is_pair != sweep->are_pairs)) {
        add_collected(sweep);
    }
    sweep->are_pairs = is_pair;
    sweep->weight[sweep->count] = *weight*sweep->factor;
    sweep->phase[sweep->count++] = *phase + sweep->shift;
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

#endif
