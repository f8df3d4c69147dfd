#include "rows/unicode.h"

#include "base/bytes.h"
#include "base/text.h"

#define INLINED static inline __attribute__((always_inline))

enum { RUN = 16 };
enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATE_COUNT = 0x400 };
enum { FIRST_PAIRED = 0x10000, LAST_CHARACTER = 0x10FFFF };

INLINED uint32_t load_unit(struct unicode_form form, const uint8_t *data)
{
    uint32_t unit = (uint32_t)load_unsigned(data, form.width);
    return form.big_endian ? __builtin_bswap32(unit) >> (32 - 8 * form.width) : unit;
}

/* Converts RUN units if all are ASCII. */
INLINED bool convert_ascii(struct unicode_form form, const uint8_t *data, uint8_t *out)
{
    size_t low_byte = form.big_endian ? form.width - 1 : 0;
    uint64_t bits = 0, ascii = form.width == 2 ? 0x007F007F007F007F : 0x0000007F0000007F;
#pragma GCC unroll 8
    for (size_t at = 0; at < RUN * form.width; at += sizeof bits)
        bits |= load_unsigned(data + at, sizeof bits);
    if (bits & ~(ascii << 8 * low_byte))
        return false;
#if __GNUC__ >= 9 || defined(__clang__)
    if (form.width == 2) {
        typedef uint8_t narrow_run __attribute__((vector_size(RUN)));
        uint16_t units __attribute__((vector_size(2 * RUN)));
        memcpy(&units, data, sizeof units);
        /* One byte of each unit is zero, whatever the byte order. */
        narrow_run bytes = __builtin_convertvector(units | units >> 8, narrow_run);
        memcpy(out, &bytes, RUN);
        return true;
    }
#endif
    for (size_t i = 0; i < RUN; i++)
        out[i] = data[i * form.width + low_byte];
    return true;
}

INLINED size_t put_utf8(uint32_t code, uint8_t *out)
{
    if (code < 0x80) {
        out[0] = (uint8_t)code;
        return 1;
    }
    size_t size = code < 0x800 ? 2 : code < FIRST_PAIRED ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        out[i] = (uint8_t)(0x80 | (code & 0x3F));
    out[0] = (uint8_t)(0xFF00 >> size | code);
    return size;
}

/* Converts one character, or returns false at a cut or invalid one. */
INLINED bool convert_character(struct unicode_form form, const uint8_t *data, size_t size,
                               uint8_t *out, struct unicode_result *result)
{
    size_t end = result->used + form.width;
    if (end > size)
        return false;
    uint32_t code = load_unit(form, data + result->used);
    if (form.width == 2 && code - HIGH_SURROGATE < SURROGATE_COUNT) {
        if (end + 2 > size)
            return false;
        uint32_t low = load_unit(form, data + end) - LOW_SURROGATE;
        if (low < SURROGATE_COUNT)
            code = FIRST_PAIRED + (code - HIGH_SURROGATE) * SURROGATE_COUNT + low;
        end += 2;
    }
    result->invalid = code - HIGH_SURROGATE < 2 * SURROGATE_COUNT || code > LAST_CHARACTER;
    if (result->invalid)
        return false;
    result->used = end;
    result->made += put_utf8(code, out + result->made);
    return true;
}

INLINED struct unicode_result convert(struct unicode_form form, const uint8_t *data, size_t size,
                                      uint8_t *out)
{
    struct unicode_result result = {0};
    for (;;) {
        size_t run_end = result.used + RUN * form.width;
        if (run_end <= size && convert_ascii(form, data + result.used, out + result.made)) {
            result.used = run_end;
            result.made += RUN;
        }
        while (result.used < run_end)
            if (!convert_character(form, data, size, out, &result))
                return result;
    }
}

struct unicode_result unicode_to_utf8(struct unicode_form form, const uint8_t *data, size_t size,
                                      uint8_t *out)
{
    /* The constant arguments make the compiler write one loop for each form. */
    if (form.width == 2)
        return form.big_endian ? convert((struct unicode_form){2, true}, data, size, out)
                               : convert((struct unicode_form){2, false}, data, size, out);
    return form.big_endian ? convert((struct unicode_form){4, true}, data, size, out)
                           : convert((struct unicode_form){4, false}, data, size, out);
}

/* A quarter of its units are ASCII text, and none is a control character or no character at all. */
static bool looks_like(struct unicode_form form, const uint8_t *data, size_t size)
{
    size_t units = size / form.width, ascii = 0;
    for (size_t i = 0; i < units; i++) {
        uint32_t unit = load_unit(form, data + i * form.width);
        if ((unit < ' ' && unit != '\t' && unit != '\n' && unit != '\r') || unit > LAST_CHARACTER)
            return false;
        ascii += unit < 0x7F;
    }
    return ascii >= 2 && ascii * 4 >= units;
}

const char *unicode_guess(const uint8_t *data, size_t size, bool *undecided)
{
    enum { ENOUGH = 16, SAMPLE = 256 };
    static const struct {
        struct unicode_form form;
        const char *name;
    } FORMS[] = {{{2, false}, "UTF-16LE"},
                 {{2, true}, "UTF-16BE"},
                 {{4, false}, "UTF-32LE"},
                 {{4, true}, "UTF-32BE"}};
    size = size_min(size, SAMPLE);
    bool has_zero = memchr(data, 0, size) != NULL;
    *undecided = has_zero ? size < ENOUGH : size == 1 && data[0] >= ' ';
    for (size_t i = 0; i < COUNT_OF(FORMS) && has_zero; i++)
        if (looks_like(FORMS[i].form, data, size))
            return FORMS[i].name;
    return NULL;
}

bool unicode_is_narrow(const uint8_t *data, size_t size)
{
    size = size_min(size, 4 * KIB);
    const uint8_t *line_end = memrchr(data, '\n', size);
    return line_end && line_end - data >= 2 && !memchr(data, 0, size) &&
           text_is_utf8(data, (size_t)(line_end - data));
}
