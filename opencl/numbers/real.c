// ---- numbers/real.c: the components of a real q ----
// Needs: numbers/lanes.c.
// Gives: number, and its arithmetic. numbers/complex.c gives the same names for complex q.

typedef lanes number;

// A number in memory, and the two parts of even + i odd.
#define PARTS 1
#define FROM_PARTS(part) (part)[0].all
#define REAL_PART(even, odd) (even)
#define IMAGINARY_PART(even, odd) (odd)

#define AS_NUMBER(x) EVERY_LANE(x)
#define SCALED(a, factors) ((a)*(factors))  // by lanes
#define TIMES(a, b) ((a)*(b))
#define CONJUGATE(a) (a)
#define NORM_SQUARED(a) ((a)*(a))
#define RECIPROCAL(a) (1.0/(a))
#define NUMBER_SINE_COSINE(x, s, c) PRECISE_SINE_COSINE(x, s, c)

// The polynomial in z whose coefficients are factors[last], factors[last - 2], ... down to n > 0.
#define NUMBER_SERIES(z, factors, last, result) do { \
    result = AS_NUMBER(0.0); \
    for (int n_ = last; n_ > 0; n_ -= 2) result = result*(z) + factors[n_]; \
    } while (0)

#if LANES > 1 && FLOAT_SIZE > 4
#  define NUMBER_SINC(x, result) do { \
    const lanes turns_ = RADIAN*(x) + TINY; \
    SINE(turns_, result); \
    result *= RADIAN/turns_; \
    } while (0)
#else
#  define NUMBER_SINC(x, result) result = sin((x) + TINY)/((x) + TINY)
#endif
