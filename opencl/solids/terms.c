// ---- solids/terms.c: the sum over a solid's vertices ----
// Needs: numbers/lanes.c.
// Gives: Sum and start_sum; ADD_VERTEX and ADD_PAIR, to which a solid's vertex_sum hands its terms.
//
// The transform of a solid is a sum over its vertices of -i c exp(i q.v), where c adds
// det(e1, e2, e3)/(q.e1 q.e2 q.e3) over cones spanned by the edges at v. That is the paper's
// Lee-Mittra form of each face, sorted by vertex. The terms have poles that cancel, and `power`, to
// which vertex_sum adds their squares, tells how many digits that costs.

typedef struct {
    lanes real, imaginary, power;
} Sum;

// Minus zero, since a compiler may drop the addition of that, and not of plus zero.
INLINE void start_sum(Sum *sum)
{
    sum->real = sum->imaginary = sum->power = EVERY_LANE(-0.0);
}

// A vertex of weight c, whose phase q.v is in the unit of SINE.
#define ADD_VERTEX(sum, c, phase) do { \
    const lanes weight_ = c; \
    lanes sine_, cosine_; \
    SINE_COSINE(phase, sine_, cosine_); \
    (sum)->real += weight_*sine_; \
    (sum)->imaginary -= weight_*cosine_; \
    } while (0)

// Two opposite vertices of a centrosymmetric solid, whose weights add up to c. Their sum is real.
// One call of vertex_sum adds either vertices or pairs, never both.
#define ADD_PAIR(sum, c, phase) do { \
    lanes sine_; \
    SINE(phase, sine_); \
    (sum)->real += (c)*sine_; \
    } while (0)
