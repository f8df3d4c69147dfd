/* Chooses among the scanners by what the processor has. */
#include "rows/vector.h"

static bool scan_without_watching(const struct row_format *format, const uint8_t *data, size_t size,
                                  struct row_scan *scan)
{
    rows_scan_scalar(format, data, size, scan);
    return true;
}

size_t rows_scanners(struct named_scanner list[ROW_SCANNER_LIMIT])
{
    size_t count = 0;
#if defined(__x86_64__)
    __builtin_cpu_init();
    bool modern = __builtin_cpu_supports("pclmul") && __builtin_cpu_supports("bmi") &&
                  __builtin_cpu_supports("popcnt");
    /* Processors from before VBMI2 lower their clock for AVX-512, and lose more than it gains. */
    bool wide = modern && __builtin_cpu_supports("avx512bw");
    bool wide_pays = wide && __builtin_cpu_supports("avx512vbmi2");
    if (wide_pays)
        list[count++] = rows_scanner_avx512;
    if (modern && __builtin_cpu_supports("avx2"))
        list[count++] = rows_scanner_avx2;
    if (wide && !wide_pays)
        list[count++] = rows_scanner_avx512;
    list[count++] = rows_scanner_sse2;
#elif defined(ROWS_HAVE_NEON)
    list[count++] = rows_scanner_neon;
#endif
    list[count++] =
        (struct named_scanner){"scalar", rows_scan_scalar, rows_mark_scalar, scan_without_watching};
    return count;
}

static struct named_scanner fastest;

/* Before any thread starts. */
__attribute__((constructor)) static void choose_fastest(void)
{
    struct named_scanner list[ROW_SCANNER_LIMIT];
    rows_scanners(list);
    fastest = list[0];
}

/* The vector scanners know nothing of pairs, which matter only if they can hide a quote or an
 * escape. */
static bool needs_scalar(const struct row_format *format)
{
    return format->pairs != PAIRS_NONE && format->csv &&
           (format->quote >= '0' || format->escape >= '0');
}

void rows_scan(const struct row_format *format, const uint8_t *data, size_t size,
               struct row_scan *scan)
{
    (needs_scalar(format) ? rows_scan_scalar : fastest.scan)(format, data, size, scan);
}

bool rows_scan_watchfully(const struct row_format *format, const uint8_t *data, size_t size,
                          struct row_scan *scan)
{
    return (needs_scalar(format) ? scan_without_watching : fastest.scan_watchfully)(format, data,
                                                                                    size, scan);
}

void rows_scan_until(const struct row_format *format, const uint8_t *data, size_t size,
                     uint64_t rows, struct row_scan *scan)
{
    /* Each chunk that overshoots is tried again in smaller ones. */
    for (size_t chunk = 4 * KIB; scan->position < size && scan->rows < rows;) {
        if (chunk < ROW_CHUNK) {
            rows_scan_first(format, data, size, scan);
            continue;
        }
        struct row_scan ahead = *scan;
        rows_scan(format, data, size_min(size, scan->position + chunk), &ahead);
        if (ahead.rows < rows)
            *scan = ahead;
        else
            chunk /= 16;
    }
}

void rows_mark(const struct row_format *format, const uint8_t wanted[2], const uint8_t *data,
               size_t chunks, struct quote_state *state, uint64_t *marks)
{
    (needs_scalar(format) ? rows_mark_scalar : fastest.mark)(format, wanted, data, chunks, state,
                                                             marks);
}
