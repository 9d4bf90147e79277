// ---- entry/library_call.c: tinycc on Windows passes sasmodels' calls on to a library ----
// Needs: entry/pattern.c or entry/assembly.c; and from the plugin, once that has found the library
// sound: LIBRARY_PATH in UTF-16, LIBRARY_CRC, LIBRARY_ENTRY and LOOP_IS_KNOWN.
// Gives: form_volume, radius_effective, and Fq and Iqabc or else Iq, as macros.

#if defined(__TINYC__) && defined(_WIN64) && FLOAT_SIZE == 8

// From kernel32. <windows.h> would clash with the names of sasmodels and of the model.
void *CreateFileW(const unsigned short *, unsigned, unsigned, void *, unsigned, unsigned, void *);
int ReadFile(void *, void *, unsigned, unsigned *, void *);
int CloseHandle(void *);
void *LoadLibraryExW(const unsigned short *, void *, unsigned);
void *GetProcAddress(void *, const char *);

static const unsigned short library_path[] = {LIBRARY_PATH, 0};

// The model's own functions, until those of the library take their places.
#ifdef LATTICE_PARAMETERS
static double (*chosen_volume)(SHAPE_PARAMETERS, LATTICE_PARAMETERS) = form_volume;
static double (*chosen_radius)(int, SHAPE_PARAMETERS, LATTICE_PARAMETERS) = radius_effective;
static double (*chosen_Iq)(double, SLD_PARAMETERS, SHAPE_PARAMETERS, LATTICE_PARAMETERS) = Iq;
#else
static double (*chosen_volume)(SHAPE_PARAMETERS) = form_volume;
static double (*chosen_radius)(int, SHAPE_PARAMETERS) = radius_effective;
static void (*chosen_Fq)(double, double *, double *, SLD_PARAMETERS, SHAPE_PARAMETERS) = Fq;
static double (*chosen_Iqabc)(double, double, double, SLD_PARAMETERS, SHAPE_PARAMETERS) = Iqabc;
static void (*add_curve)(const double *, int, double, double *, SLD_PARAMETERS, SHAPE_PARAMETERS);
#endif

// As zlib.crc32 computes it.
static unsigned crc_of_file(void *file)
{
    unsigned char block[2048];
    unsigned table[256], crc = 0xffffffff, count, i, bit;
    for (i = 0; i < 256; i++) {
        table[i] = i;
        for (bit = 0; bit < 8; bit++) table[i] = (table[i] >> 1) ^ (table[i] & 1 ? 0xedb88320 : 0);
    }
    while (ReadFile(file, block, sizeof(block), &count, 0) && count) {
        for (i = 0; i < count; i++) crc = (crc >> 8) ^ table[(crc ^ block[i]) & 255];
    }
    return ~crc;
}

// The file may have changed since the plugin read it, even long ago if this model was pickled.
// Nothing can write to it while it is open here.
static void *open_library(void)
{
    const unsigned read = 0x80000000, share_reading = 1, existing = 3, search_system_only = 0x800;
    void *file = CreateFileW(library_path, read, share_reading, 0, existing, 0, 0), *library = 0;
    if (file == (void *)-1LL) return 0;
    if (crc_of_file(file) == LIBRARY_CRC) {
        library = LoadLibraryExW(library_path, 0, search_system_only);
    }
    CloseHandle(file);
    return library;
}

// A thread that comes meanwhile starts on the model's own functions, which give the same values.
static void choose_functions(void)
{
    static volatile int chosen;
    void *library, *entry, **functions;
    if (chosen) return;
    chosen = 1;
    library = open_library();
    entry = library ? GetProcAddress(library, LIBRARY_ENTRY) : 0;
    if (!entry) {
        fprintf(stderr, "An optimised library has changed or gone since its plugin was loaded, so "
                        "the model computes without it.\n");
        fflush(stderr);
        return;
    }
    functions = ((void **(*)(void))entry)();
    chosen_volume = functions[0];
    chosen_radius = functions[1];
#ifdef LATTICE_PARAMETERS
    chosen_Iq = functions[2];
#else
    chosen_Fq = functions[2];
    chosen_Iqabc = functions[3];
    add_curve = functions[4];
#endif
}

// sasmodels asks for the volume before anything else.
#define form_volume (choose_functions(), chosen_volume)
#define radius_effective chosen_radius
#define Iqabc chosen_Iqabc
#define Iq chosen_Iq

// For a light shape, sasmodels' loop over q as tinycc compiles it would take most of the time. So
// its first turn gives all points but the last to the library, and goes on with the last. The
// names q, nq, q_index, weight and result are those of that loop.
#if LOOP_IS_KNOWN
#  define Fq(first_q, F1, F2, ...) do { \
    if (add_curve && q_index == 0) { \
        add_curve(q, nq - 1, weight, result, __VA_ARGS__); \
        q_index = nq - 1; \
    } \
    chosen_Fq(q[q_index], F1, F2, __VA_ARGS__); \
    } while (0)
#else
#  define Fq chosen_Fq
#endif

#endif
