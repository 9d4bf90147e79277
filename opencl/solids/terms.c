// ---- solids/terms.c: the sum over a solid's vertices ----
// Needs: numbers/lanes.c; in a program that sweeps, average/recurrence.c.
// Gives: Sum and start_sum; ADD_VERTEX and ADD_PAIR, to which a solid's vertex_sum hands its terms.
//
// The transform of a solid is a sum over its vertices of -i c exp(i q.v), where c adds
// det(e1, e2, e3)/(q.e1 q.e2 q.e3) over cones spanned by the edges at v. That is the paper's
// Lee-Mittra form of each face, sorted by vertex. The terms have poles that cancel, and `power`, to
// which vertex_sum adds their squares, tells how many digits that costs.

typedef struct {
    lanes real, imaginary, power;
#ifdef SWEEP
    Sweep *sweep;  // if not 0, the terms go there instead of to `real` and `imaginary`
#endif
#ifdef DAMP
    double spread;  // of the sizes, over RADIAN: see assembly/damping.c
#endif
} Sum;

INLINE void start_sum(Sum *sum)
{
    // Minus zero, since a compiler may drop the addition of that, and not of plus zero.
    sum->real = sum->imaginary = sum->power = EVERY_LANE(-0.0);
#ifdef SWEEP
    sum->sweep = 0;
#endif
#ifdef DAMP
    sum->spread = 0.0;
#endif
}

#ifndef DAMP
#  define DAMP(sum, weight, phase)
#endif

#ifdef SWEEP
#  define IF_SWEEPING(sum, call) if ((sum)->sweep) { call; break; }
#else
#  define IF_SWEEPING(sum, call)
#endif

// A vertex of weight c, whose phase q.v is in the unit of SINE.
#define ADD_VERTEX(sum, c, phase) do { \
    lanes weight_ = c, phase_ = phase; \
    IF_SWEEPING(sum, collect((sum)->sweep, 0, &weight_, &phase_)) \
    DAMP(sum, weight_, phase_); \
    lanes sine_, cosine_; \
    SINE_COSINE(phase_, sine_, cosine_); \
    (sum)->real += weight_*sine_; \
    (sum)->imaginary -= weight_*cosine_; \
    } while (0)

// Two opposite vertices of a centrosymmetric solid, whose weights add up to c. Their sum is real.
#define ADD_PAIR(sum, c, phase) do { \
    lanes weight_ = c, phase_ = phase; \
    IF_SWEEPING(sum, collect_pair((sum)->sweep, &weight_, &phase_)) \
    DAMP(sum, weight_, phase_); \
    lanes sine_; \
    SINE(phase_, sine_); \
    (sum)->real += weight_*sine_; \
    } while (0)
