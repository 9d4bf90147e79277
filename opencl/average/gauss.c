// ---- average/gauss.c: Gauss-Legendre rules of any size, without a table per size ----
// Needs: numbers/lanes.c; the tables BESSEL_* and GAUSS_* of tools/make_constants.py.
// Gives: Rule, rule_size, start_rule, rule_rings.
//
// With v = n + 1/2 and j the k-th zero of the Bessel function J0, the k-th node of the n-point
// rule lies close to theta = j/v, and its weight close to 2 sin(theta)/(v j J1(j)^2). Each of the
// two is corrected by a polynomial in (j/v)^2 and 1/v^2, fitted to rounding for n = 8, 16, 24, ...

// Rings come in groups that fill the lanes.
#define RING_STEP 4

// The degree past which a function of band limit x has no spherical harmonics that matter is
// x + MARGIN_GROWTH x^(1/3) + MARGIN: the Bessel function j_l(x) dies off over x^(1/3) past l = x.
#if FLOAT_SIZE <= 4
#  define MARGIN_GROWTH 3.5
#  define MARGIN 4.0
#elif defined(USE_GPU) && !defined(WHOLE_REQUEST)  // errs by 3e-10 at most
#  define MARGIN_GROWTH 5.5
#  define MARGIN 5.0
#else  // errs by 1e-12 at most, so that results with and without the cache agree to 1e-11
#  define MARGIN_GROWTH 7.2
#  define MARGIN 5.0
#endif

// The upper half of a rule: its nodes are rings on the sphere, counted from the pole.
typedef struct {
    double inverse;
    double node[GAUSS_TERMS], weight[GAUSS_TERMS];
} Rule;

// The rings that the band limit x needs. n rings are exact up to the degree 4n - 1.
INLINE int rule_size(double x)
{
    const double degree = x + MARGIN_GROWTH*cbrt(x) + MARGIN;
    return RING_STEP*(1 + (int)(degree/(4*RING_STEP)));
}

INLINE void start_rule(int rings, Rule *rule)
{
    rule->inverse = 1.0/(2*rings + 0.5);
    const double e = rule->inverse*rule->inverse;
    for (int i = 0; i < GAUSS_TERMS; i++) rule->node[i] = rule->weight[i] = 0.0;
    for (int m = GAUSS_ORDERS - 1; m >= 0; m--) {
        for (int i = 0; i < GAUSS_TERMS; i++) {
            rule->node[i] = e*(rule->node[i] + GAUSS_NODE[GAUSS_TERMS*m + i]);
            rule->weight[i] = e*(rule->weight[i] + GAUSS_WEIGHT[GAUSS_TERMS*m + i]);
        }
    }
}

// The rings from `first` on. The weights of all rings add up to 1.
INLINE void rule_rings(const Rule *rule, int first, lanes *sine, lanes *cosine, lanes *weight)
{
    Lanes zero, spacing;
    if (first < BESSEL_ZEROS) {
        for (int lane = 0; lane < LANES; lane++) {
            zero.each[lane] = BESSEL_ZERO[first + lane];
            spacing.each[lane] = BESSEL_SPACING[first + lane];
        }
    } else {  // McMahon's expansion, and its derivative
        for (int lane = 0; lane < LANES; lane++) zero.each[lane] = PI*(first + lane + 0.75);
        const lanes b = 1.0/(zero.all*zero.all);
        zero.all += zero.all*b*(1.0/8.0 - b*(31.0/384.0 - b*(3779.0/15360.0)));
        spacing.all = PI*(1.0 - b*(1.0/8.0 - b*(31.0/128.0 - b*(3779.0/3072.0))));
    }
    const lanes angle = zero.all*rule->inverse, z = angle*angle;
    lanes node_shift = EVERY_LANE(0.0), weight_shift = node_shift, s, c;
    for (int i = GAUSS_TERMS - 1; i >= 0; i--) {
        node_shift = node_shift*z + rule->node[i];
        weight_shift = weight_shift*z + rule->weight[i];
    }
    PRECISE_SINE_COSINE(angle + angle*node_shift, s, c);
    *sine = s;
    *cosine = c;
    *weight = rule->inverse*spacing.all*s*(1.0 + weight_shift);
}
