// A Windows program that loads the library argv[1], and calls its kernels as sasmodels would.
// It reads requests from standard input until that ends, so the model's cache lasts between them.
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

typedef void Kernel(int, int, int, void *, void *, void *, void *, double, int);
typedef struct {
    char kernel[128];
    double cutoff;
    int points, evaluations, radius_mode, details_bytes, values_bytes, q_bytes, result_bytes, unused;
} Request;

// The dispersity points that sasmodels gives to one call.
#define STEP 100

static void *receive(int bytes)
{
    void *data = malloc(bytes);
    if (fread(data, 1, bytes, stdin) != bytes) exit(0);
    return data;
}

// Wine would start a debugger.
static LONG WINAPI crash(EXCEPTION_POINTERS *problem)
{
    fprintf(stderr, "crashed with exception %x\n", (int)problem->ExceptionRecord->ExceptionCode);
    fflush(stderr);
    ExitProcess(3);
}

int main(int count, char **arguments)
{
    SetUnhandledExceptionFilter(crash);
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
    HMODULE library = LoadLibraryA(arguments[1]);
    for (;;) {
        Request *r = receive(sizeof(Request));
        void *details = receive(r->details_bytes), *values = receive(r->values_bytes);
        void *q = receive(r->q_bytes), *result = calloc(r->result_bytes, 1);
        Kernel *kernel = (Kernel *)GetProcAddress(library, r->kernel);
        int start;
        if (!kernel) {
            fprintf(stderr, "cannot load %s: error %d\n", r->kernel, (int)GetLastError());
            return 2;
        }
        for (start = 0; start < r->evaluations; start += STEP) {
            const int stop = min(start + STEP, r->evaluations);
            kernel(r->points, start, stop, details, values, q, result, r->cutoff, r->radius_mode);
        }
        fwrite(result, 1, r->result_bytes, stdout);
        fflush(stdout);
    }
}
