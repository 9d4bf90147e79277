// ---- numbers/lanes.c: several directions at once, on every compiler ----
// Needs: sasmodels' kernel header; the generated polynomials SINE_SERIES and COSINE_SERIES.
// Gives: lanes, Lanes, EVERY_LANE, INLINE, DISPATCH, SINE, SINE_COSINE, DOT, CROSS, ROUNDING.
//
// `lanes` holds LANES numbers: a vector on OpenCL CPU devices and under gcc and clang, and a
// plain number on GPUs and under other compilers.

#if FLOAT_SIZE > 4
#  define ROUNDING 1.1e-16
#  define TINY 1.0e-150  // added against 0/0
#else
#  define ROUNDING 6.0e-8
#  define TINY 1.0e-30
#endif

// M_PI would stay in double precision when sasmodels converts the source to float.
#define PI 3.141592653589793

#if defined(USE_OPENCL) && !defined(USE_SINCOS) && !defined(__FAST_RELAXED_MATH__) \
    && !(defined(__SPIR64__) && FLOAT_SIZE <= 4)
// sasmodels defines USE_SINCOS on GPUs, so this is a CPU. Mesa's, which compiles to SPIR, is left
// out: it makes a copy of the code for each lane, and compiles that far more slowly.
#  define LANES 4
#  define INLINE static inline __attribute__((always_inline, unused))
typedef double4 lanes;
#elif defined(__GNUC__) && !defined(__TINYC__) && !defined(USE_GPU) && FLOAT_SIZE == 8 \
    && !defined(__FAST_MATH__) && (defined(__x86_64__) || defined(__aarch64__))
#  define LANES 4
#  define INLINE static inline __attribute__((always_inline, unused))
typedef double lanes __attribute__((vector_size(32)));
#  if defined(__x86_64__) && !defined(_WIN32)  // Windows gcc cannot align its stack for AVX
#    define CHOOSE_AVX2
#    if __GNUC__ >= 12 || defined(__clang__)  // which have __builtin_shufflevector
#      define CHOOSE_AVX512
#    endif
#  endif
#  ifndef __clang__
#    define FUSED __attribute__((optimize("fp-contract=fast")))  // off under -std=c99
#  endif
#else
#  define LANES 1
#  define INLINE static inline
typedef double lanes;
#endif

#ifndef FUSED
#  define FUSED
#endif

typedef union {
    lanes all;
    double each[LANES];
} Lanes;

#if LANES == 1 || defined(USE_OPENCL)
#  define EVERY_LANE(x) ((lanes)(x))
#else
#  define EVERY_LANE(x) ((lanes){x, x, x, x})
#endif

// DISPATCH defines `name` from `name_body`. On x86 the instruction set is chosen at run time,
// because sasmodels caches the library, perhaps in a home directory that older machines share.
#ifdef CHOOSE_AVX2
#  define DISPATCH(name, parameters, arguments) \
    __attribute__((target("avx2,fma"))) FUSED \
    static void name##_avx2 parameters { name##_body arguments; } \
    __attribute__((noinline)) static void name##_sse2 parameters { name##_body arguments; } \
    static void name parameters { \
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) \
            name##_avx2 arguments; \
        else name##_sse2 arguments; \
    }
#elif defined(USE_CUDA)
#  define DISPATCH(name, parameters, arguments) \
    __device__ static void name parameters { name##_body arguments; }
#else
#  define DISPATCH(name, parameters, arguments) \
    FUSED static void name parameters { name##_body arguments; }
#endif

// Mesa's rusticl inlines every call of sin or cos with a long range reduction, and its optimiser
// then needs minutes and gigabytes for one model. sinpi and cospi reduce in one step.
#if defined(USE_OPENCL) && FLOAT_SIZE <= 4
#  undef sin
#  undef cos
#  undef SINCOS
#  define sin(x) sinpi((x)*(1.0/PI))
#  define cos(x) cospi((x)*(1.0/PI))
#  define SINCOS(x, s, c) do { s = sin(x); c = cos(x); } while (0)
#endif

// SINE and SINE_COSINE take their angle in units of 1/RADIAN radians. Vectors count full turns,
// which reduces the range exactly, by one subtraction.
#if LANES == 1
#  define RADIAN 1.0
#  define SINE(angle, s) s = sin(angle)
#  define SINE_COSINE(angle, s, c) SINCOS(angle, s, c)
#else
#  define RADIAN 0.15915494309189534
#  if FLOAT_SIZE > 4
#    define ROUNDER 6755399441055744.0  // 1.5 * 2^52: adding it drops the fraction
#  else
#    define ROUNDER 12582912.0
#  endif
#  define REDUCE(angle) \
    const lanes t_ = angle, r_ = t_ - ((t_ + ROUNDER) - ROUNDER), z_ = r_*r_, w_ = z_*z_
#  define SINE(angle, s) do { REDUCE(angle); s = r_*SINE_SERIES(z_, w_); } while (0)
#  define SINE_COSINE(angle, s, c) do { \
    REDUCE(angle); \
    s = r_*SINE_SERIES(z_, w_); \
    c = 1.0 + z_*COSINE_SERIES(z_, w_); \
    } while (0)
#endif

// In radians, and where float32 has no digit to spare for the polynomials: an error in the length
// of a direction counts qD times.
#if LANES > 1 && FLOAT_SIZE <= 4
#  define PRECISE_SINE_COSINE(angle, s, c) SINCOS(angle, s, c)
#else
#  define PRECISE_SINE_COSINE(angle, s, c) SINE_COSINE(RADIAN*(angle), s, c)
#endif

// sasmodels' own square() has no definition to link to when a compiler declines to inline it.
INLINE double squared(double x) { return x*x; }

#define DOT(a, b) ((a)[0]*(b)[0] + (a)[1]*(b)[1] + (a)[2]*(b)[2])
#define CROSS(a, b) \
    {(a)[1]*(b)[2] - (a)[2]*(b)[1], (a)[2]*(b)[0] - (a)[0]*(b)[2], (a)[0]*(b)[1] - (a)[1]*(b)[0]}
#define DIFFERENCE(a, b) {(a)[0] - (b)[0], (a)[1] - (b)[1], (a)[2] - (b)[2]}
