// ---- numbers/complex.c: the components of a complex q ----
// Needs: numbers/lanes.c, and OpenCL, gcc or clang.
// Gives: what numbers/real.c gives.
//
// A number is a vector of two, so that sums and real multiples need no help.

#ifdef USE_OPENCL
typedef double2 number;
#  define COMPLEX(re, im) ((number)(re, im))
#  define RE(a) (a).x
#  define IM(a) (a).y
#else
typedef double number __attribute__((vector_size(16)));
#  define COMPLEX(re, im) ((number){re, im})
#  define RE(a) (a)[0]
#  define IM(a) (a)[1]
#endif

#define AS_NUMBER(x) COMPLEX(x, 0.0)
#define TIMES(a, b) complex_times(a, b)
#define CONJUGATE(a) COMPLEX(RE(a), -IM(a))
#define NORM_SQUARED(a) (RE(a)*RE(a) + IM(a)*IM(a))
#define NUMBER_SINE_COSINE(x, s, c) complex_sine_cosine(x, &s, &c)
#define NUMBER_SINC(x, result) result = complex_sinc(x)

INLINE number complex_times(number a, number b)
{
    return COMPLEX(RE(a)*RE(b) - IM(a)*IM(b), RE(a)*IM(b) + IM(a)*RE(b));
}

INLINE void complex_sine_cosine(number x, number *sine, number *cosine)
{
    double s, c;
    SINCOS(RE(x), s, c);
    // expm1 keeps the relative accuracy of sinh near 0, which sinc needs.
    const double growth = expm1(fabs(IM(x))), decay = 1.0/(1.0 + growth);
    const double sh = copysign(0.5*growth*(1.0 + decay), IM(x)), ch = fabs(sh) + decay;
    *sine = COMPLEX(s*ch, c*sh);
    *cosine = COMPLEX(c*ch, -s*sh);
}

INLINE number complex_sinc(number x)
{
    const double size = NORM_SQUARED(x);
    if (size < ROUNDING) return AS_NUMBER(1.0);
    number sine, cosine;
    complex_sine_cosine(x, &sine, &cosine);
    return TIMES(sine, CONJUGATE(x))*(1.0/size);
}
