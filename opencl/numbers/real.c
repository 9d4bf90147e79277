// ---- numbers/real.c: the components of a real q ----
// Needs: numbers/lanes.c.
// Gives: number, and its arithmetic. numbers/complex.c gives the same names for complex q.

typedef lanes number;

#define AS_NUMBER(x) EVERY_LANE(x)
#define TIMES(a, b) ((a)*(b))
#define CONJUGATE(a) (a)
#define NORM_SQUARED(a) ((a)*(a))
#define NUMBER_SINE_COSINE(x, s, c) PRECISE_SINE_COSINE(x, s, c)

#if LANES > 1 && FLOAT_SIZE > 4
#  define NUMBER_SINC(x, result) do { \
    const lanes turns_ = RADIAN*(x) + TINY; \
    SINE(turns_, result); \
    result *= RADIAN/turns_; \
    } while (0)
#else
#  define NUMBER_SINC(x, result) result = sin((x) + TINY)/((x) + TINY)
#endif
