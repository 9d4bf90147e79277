// ---- real.c: the numbers of careful.c, for real q ----

typedef double number;

#define AS_NUMBER(x) (x)
#define TIMES(a, b) ((a)*(b))
#define CONJUGATE(a) (a)
#define NORM_SQUARED(a) ((a)*(a))
#define NUMBER_SINE_COSINE(x, s, c) SINCOS(x, s, c)
#define NUMBER_SINC(x) ((x) == 0.0 ? 1.0 : sin(x)/(x))
