// ---- entry/library_choice.c: the one function that an optimised library exports ----
// Needs: entry/library.c, compiled as with_sse2 and as with_avx2; LIBRARY_ENTRY.
// Gives: LIBRARY_ENTRY, which returns the functions that this machine can run.

#include <cpuid.h>

extern void *const with_sse2[], *const with_avx2[];

// The CPU must have the instructions, and the operating system must save their registers.
static int can_run_avx2(void)
{
    const unsigned needed = bit_AVX | bit_FMA | bit_OSXSAVE, sse_and_avx_registers = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed) return 0;
    __asm__ __volatile__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & sse_and_avx_registers) != sse_and_avx_registers) return 0;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}

#ifdef _WIN32
__declspec(dllexport)
#endif
void *const *LIBRARY_ENTRY(void)
{
    return can_run_avx2() ? with_avx2 : with_sse2;
}
