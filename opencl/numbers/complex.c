// ---- numbers/complex.c: the components of a complex q ----
// Needs: numbers/lanes.c, and OpenCL, gcc or clang.
// Gives: what numbers/real.c gives.
//
// A number is one vector, the real parts of all lanes and then the imaginary parts, so that sums
// and real multiples need no help.

#ifdef USE_OPENCL
#  if LANES == 1
typedef double2 number;
#  else
typedef double8 number;
#  endif
#  define COMPLEX(re, im) ((number)(re, im))
#  define RE(a) (a).lo
#  define IM(a) (a).hi
#else
typedef double number __attribute__((vector_size(16*LANES)));
typedef union {
    number whole;
    lanes half[2];
} Halves;
#  define COMPLEX(re, im) ((Halves){.half = {re, im}}).whole
#  define RE(a) ((Halves){a}).half[0]
#  define IM(a) ((Halves){a}).half[1]
#endif

#define PARTS 2
#define FROM_PARTS(part) COMPLEX((part)[0].all, (part)[1].all)
#define REAL_PART(even, odd) (RE(even) - IM(odd))
#define IMAGINARY_PART(even, odd) (IM(even) + RE(odd))

#define AS_NUMBER(x) COMPLEX(EVERY_LANE(x), EVERY_LANE(0.0))
#define SCALED(a, factors) COMPLEX(RE(a)*(factors), IM(a)*(factors))
#define TIMES(a, b) COMPLEX(RE(a)*RE(b) - IM(a)*IM(b), RE(a)*IM(b) + IM(a)*RE(b))
#define CONJUGATE(a) COMPLEX(RE(a), -IM(a))
#define NORM_SQUARED(a) (RE(a)*RE(a) + IM(a)*IM(a))
#define RECIPROCAL(a) SCALED(CONJUGATE(a), 1.0/NORM_SQUARED(a))

#define NUMBER_SERIES(z, factors, last, result) do { \
    lanes re_ = EVERY_LANE(0.0), im_ = re_; \
    for (int n_ = last; n_ > 0; n_ -= 2) { \
        const lanes next_ = re_*RE(z) + (factors[n_] - im_*IM(z)); \
        im_ = re_*IM(z) + im_*RE(z); \
        re_ = next_; \
    } \
    result = COMPLEX(re_, im_); \
    } while (0)

// Up to this argument, seven terms give sinh and eight give cosh to rounding.
#define HYPERBOLIC_LIMIT 0.45
// More halvings than any finite double needs.
#define MOST_HALVINGS 1030

// By series at y/2^n and n doublings, which keeps the relative accuracy of sinh near 0.
INLINE void hyperbolic(const lanes *y, lanes *sine, lanes *cosine)
{
    const Lanes given = {*y};
    double largest = 0.0, scale = 1.0;
    for (int lane = 0; lane < LANES; lane++) largest += fabs(given.each[lane]);
    int halvings = 0;
    for (; largest*scale > HYPERBOLIC_LIMIT && halvings < MOST_HALVINGS; halvings++) scale *= 0.5;
    const lanes t = *y*scale, z = t*t;
    lanes s = t + t*z*(1.0/6.0 + z*(1.0/120.0 + z*(1.0/5040.0 + z*(1.0/362880.0
        + z*(1.0/39916800.0 + z*(1.0/6227020800.0))))));
    lanes excess = z*(0.5 + z*(1.0/24.0 + z*(1.0/720.0 + z*(1.0/40320.0 + z*(1.0/3628800.0
        + z*(1.0/479001600.0 + z*(1.0/87178291200.0)))))));  // cosh - 1
    for (; halvings > 0; halvings--) {
        const lanes doubled = 2.0*(s + s*excess);
        excess = 2.0*s*s;
        s = doubled;
    }
    *sine = s;
    *cosine = 1.0 + excess;
}

#define NUMBER_SINE_COSINE(x, sine, cosine) do { \
    const number x_ = x; \
    const lanes y_ = IM(x_); \
    lanes s_, c_, sh_, ch_; \
    PRECISE_SINE_COSINE(RE(x_), s_, c_); \
    hyperbolic(&y_, &sh_, &ch_); \
    sine = COMPLEX(s_*ch_, c_*sh_); \
    cosine = COMPLEX(c_*ch_, -s_*sh_); \
    } while (0)

#define NUMBER_SINC(x, result) do { \
    const number shifted_ = (x) + AS_NUMBER(TINY), inverse_ = RECIPROCAL(shifted_); \
    number sine_, cosine_; \
    NUMBER_SINE_COSINE(shifted_, sine_, cosine_); \
    (void)cosine_; \
    result = TIMES(sine_, inverse_); \
    } while (0)
