// ---- assembly/axial.c: the interference within a stack or a layer ----
// Needs: assembly/stretches.c; assembly/sizes.c; the tables SHORT_* of kernels/assembly.py.
// Gives: interference.
//
// A and Z both depend on one angle, whose sine is t over its largest value. A is costly and
// band-limited, so it is interpolated in even panels of that angle. Z is cheap and has sharp peaks.
// Their product takes a short Gauss rule on each overlap of a panel and a stretch.

// The phase that the fastest wave of A may gain over a panel, and over one Gauss rule.
#define PANEL_PHASE 28.0
#define RULE_PHASE 7.0

// How many copies of the wedge 0 < phi < 2 pi/copies make up a full turn of F itself about c.
static int amplitude_copies(const Particle *particle)
{
    int fold = 0, mirror = 1;
    for (int layer = HAS_SHELL; layer < LAYERS; layer++) {
        Symmetry symmetry;
        layer_symmetry(particle, layer, &symmetry);
        mirror &= symmetry.mirror;
        fold = common_divisor(fold, symmetry.turns);
    }
    return fold == 0 ? COPIES_IF_ROUND : fold*(1 + mirror);
}

// A on some rings about c. A stack's particles are all turned alike, so their intensity is
// averaged over the ring. Those of a layer are turned at random, so their amplitude is.
INLINE void ring_values(const Member *member, int copies, const lanes *sine, const lanes *cosine,
                        lanes *values)
{
    const Lanes across = {member->q*(*sine)};
    const double widest = fmax(fabs(across.each[0]), fabs(across.each[LANES - 1]));
    const double x = (1 + ALONG_C)*widest*member->growth*member->reach[1];
    const int count = 1 + (int)((x + 6.0*cbrt(x) + 5.0)/copies);
    lanes even = EVERY_LANE(0.0), odd = even;
    for (int first = 0; first < count; first += LANES) {
        Lanes phi, s, c;
        for (int j = 0; j < LANES; j++) phi.each[j] = 2.0*PI*(first + j + 0.5)/(copies*count);
        PRECISE_SINE_COSINE(phi.all, s.all, c.all);
        for (int j = 0; j < LANES && first + j < count; j++) {
            const lanes q[3] = {c.each[j]*across.all, s.each[j]*across.all, member->q*(*cosine)};
            Transform f;
            mean_amplitudes(member, q, &f);
            even += ALONG_C ? f.even*f.even + f.odd*f.odd : f.even;
            odd += f.odd;
        }
    }
    const double share = 1.0/count;
    *values = ALONG_C ? share*even : (share*share)*(even*even + odd*odd);
}

// A is even about the pole and about the equator, where the vertex sum has poles. A panel that is
// centred there takes half its nodes, and those do not crowd towards the middle.
INLINE void make_panel(const Member *member, int copies, double middle, double half_width,
                       int is_even, double *terms)
{
    Lanes values[PANEL_TERMS/LANES];
    for (int j = 0; j < PANEL_TERMS; j += LANES) {
        if (is_even && j >= PANEL_TERMS/2) {
            const Lanes *mirrored = values + (PANEL_TERMS - 1 - j)/LANES;
            for (int lane = 0; lane < LANES; lane++) {
                values[j/LANES].each[lane] = mirrored->each[LANES - 1 - lane];
            }
            continue;
        }
        Lanes angle;
        for (int lane = 0; lane < LANES; lane++) {
            angle.each[lane] = middle + half_width*CHEBYSHEV_NODE[j + lane];
        }
        lanes s, c;
        PRECISE_SINE_COSINE(angle.all, s, c);
        ring_values(member, copies, ALONG_C ? &c : &s, ALONG_C ? &s : &c, &values[j/LANES].all);
    }
    fit_chebyshev(values, 0, PANEL_TERMS, terms);
}

// `top` is q times the spacing.
INLINE void axial_interference_body(const Member *member, const Order *order, double top,
                                    Interference *result)
{
    const double x = 2.0*member->q*member->growth*member->reach[0];
    const int panels = 1 + (int)(0.5*PI*(x + 3.0*cbrt(x))/PANEL_PHASE);
    const int copies = ALONG_C ? member->extent.copies : amplitude_copies(&member->particle);
    const double half_width = 0.25*PI/panels, longest = 2.0*half_width*RULE_PHASE/PANEL_PHASE;
    Lanes ordered = {EVERY_LANE(0.0)}, alone = ordered;
    Walk walk;
    start_walk(order, &walk);
    const Stretch *stretch = &walk.stretch;
    double terms[PANEL_TERMS], angle = 0.0, middle = 0.0, panel_end = 0.0, stretch_end = 0.0;
    for (int panel = 0; angle < panel_end || panel <= panels;) {
        if (!(angle < stretch_end)) {
            if (!next_stretch(&walk)) break;
            stretch_end = stretch->end < top ? asin(stretch->end/top) : PI;
        }
        if (!(angle < panel_end)) {
            middle = 2.0*half_width*panel;
            panel_end = panel == panels ? middle : middle + half_width;
            make_panel(member, copies, middle, half_width, panel == 0 || panel == panels, terms);
            panel++;
        }
        double end = stretch_end < panel_end ? stretch_end : panel_end;
        if (end > angle + 1.001*longest) end = angle + longest;
        const double scale = 2.0/(stretch->end - stretch->start);
        for (int j = 0; j < SHORT_NODES; j += LANES) {
            Lanes node, weight;
            for (int lane = 0; lane < LANES; lane++) {
                node.each[lane] = SHORT_NODE[j + lane];
                weight.each[lane] = SHORT_WEIGHT[j + lane];
            }
            const lanes at = angle + (end - angle)*node.all;
            lanes sine, cosine, a, z;
            PRECISE_SINE_COSINE(at, sine, cosine);
            const lanes in_panel = (at - middle)*(1.0/half_width);
            const lanes in_stretch = scale*(top*sine - stretch->start) - 1.0;
            read_chebyshev(terms, PANEL_TERMS, &in_panel, &a);
            read_chebyshev(stretch->terms, STRETCH_TERMS, &in_stretch, &z);
            a *= (end - angle)*weight.all*(ALONG_C ? cosine : sine);
            alone.all += a;
            ordered.all += a*z;
        }
        angle = end;
    }
    end_walk(&walk);
    add_interference(&ordered, &alone, result);
}

DISPATCH(axial_interference,
    (const Member *member, const Order *order, double top, Interference *result),
    (member, order, top, result))

// `range` is n_stack or domain_length. The spacing is in angstroms, and so is the `unit`.
static void interference(const Member *member, double unit, double spacing, double range,
                         double disorder, Interference *result)
{
    const Order order = {fmax(ORDER_DECAY(range, spacing), 1.0/LONGEST_ORDER), disorder};
    axial_interference(member, &order, member->q*spacing/unit, result);
}
