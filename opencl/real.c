// ---- real.c: the numbers of careful.c, for real q ----

typedef double number;

#define AS_NUMBER(x) (x)
#define TIMES(a, b) ((a)*(b))
#define CONJUGATE(a) (a)
#define NORM_SQUARED(a) ((a)*(a))

#if LANES > 1 && FLOAT_SIZE > 4  // the library's sine is several times slower, above all on PoCL
#  define NUMBER_SINE(x, s) SINE_OF(double, RADIAN*(x), s)
#  define NUMBER_SINE_COSINE(x, s, c) SINE_COSINE_OF(double, RADIAN*(x), s, c)
#else
#  define NUMBER_SINE(x, s) s = sin(x)
#  define NUMBER_SINE_COSINE(x, s, c) SINCOS(x, s, c)
#endif

INLINE number number_sinc(number x)
{
    number sine;
    NUMBER_SINE(x, sine);
    return x*x < ROUNDING ? 1.0 : sine/x;
}
