#include "scan_property.h"

size_t random_below(uint64_t *state, size_t bound)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(*state >> 33) % bound;
}

static bool same(const struct row_scan *a, const struct row_scan *b)
{
    return a->position == b->position && a->row_end == b->row_end && a->rows == b->rows &&
           a->lines == b->lines && a->row_lines == b->row_lines && a->saw_marker == b->saw_marker &&
           a->quotes.quoted == b->quotes.quoted && a->quotes.escaped == b->quotes.escaped;
}

static bool marker_agrees(byte_marker *marker, const struct row_format *format, const uint8_t *data,
                          size_t size)
{
    struct quote_state actual = {0}, expected = {0};
    for (size_t at = 0, chunks = 1; at + chunks * ROW_CHUNK <= size;
         at += chunks * ROW_CHUNK, chunks = 3 - chunks) {
        uint64_t marks[2], expected_marks[2];
        marker(format, (const uint8_t *)"\r\n", data + at, chunks, &actual, marks);
        rows_mark_scalar(format, (const uint8_t *)"\r\n", data + at, chunks, &expected,
                         expected_marks);
        if (memcmp(marks, expected_marks, chunks * sizeof *marks) != 0)
            return false;
    }
    return actual.quoted == expected.quoted && actual.escaped == expected.escaped;
}

static bool watcher_agrees(watchful_scanner *watcher, const struct row_format *format,
                           const uint8_t *data, size_t size, size_t split)
{
    struct row_scan actual = {0}, expected = {0};
    uint8_t last = format->terminator[format->terminator_size - 1];
    bool close = false;
    for (size_t at = size_max(split, 2); at < size; at++)
        close |= data[at] == last && (data[at - 1] == last || data[at - 2] == last);
    rows_scan_scalar(format, data, size, &expected);
    rows_scan_scalar(format, data, split, &actual);
    return watcher(format, data, size, &actual) >= close && same(&actual, &expected);
}

bool scanner_agrees(row_scanner *scanner, const struct row_format *format, const uint8_t *data,
                    size_t size, size_t split)
{
    struct row_scan actual = {0}, part = {0}, whole = {0};
    rows_scan_scalar(format, data, split, &part);
    rows_scan_scalar(format, data, size, &whole);
    scanner(format, data, split, &actual);
    if (!same(&actual, &part))
        return false;
    scanner(format, data, size, &actual);
    return same(&actual, &whole);
}

bool scanner_agrees_for_seed(const struct named_scanner *scanner, uint64_t seed)
{
    static const char *const TERMINATORS[] = {"\n", "\n", "\r",   "\r\n", "\r\n",
                                              "@",  "@@", "@\r@", "\n\r", "\"\n"};
    static const uint8_t SPECIAL[] = {'"', '\\', '\n', '\r', '.', '@', 0xFE, 0};
    struct row_format format = {.csv = random_below(&seed, 4) > 0, .quote = '"'};
    if (random_below(&seed, 4) == 0)
        format.quote = SPECIAL[random_below(&seed, sizeof SPECIAL)];
    format.escape = random_below(&seed, 3) == 0 ? format.quote : '\\';
    if (random_below(&seed, 4) == 0)
        format.escape = SPECIAL[random_below(&seed, sizeof SPECIAL)];
    row_format_set_terminator(&format, TERMINATORS[random_below(&seed, COUNT_OF(TERMINATORS))]);

    /* Both the density and the mix vary, for long runs of one byte and long gaps without any. */
    uint8_t data[9000];
    bool large = random_below(&seed, 3) == 0;
    size_t size = random_below(&seed, large ? sizeof data : 400);
    size_t rarity = (size_t)1 << random_below(&seed, large ? 12 : 7);
    size_t kinds = 2 + random_below(&seed, sizeof SPECIAL - 1), repeat = random_below(&seed, 10);
    for (size_t i = 0; i < size; i++) {
        data[i] = random_below(&seed, rarity) == 0 ? SPECIAL[random_below(&seed, kinds)] : 'x';
        if (i > 0 && random_below(&seed, 10) < repeat)
            data[i] = data[i - 1];
    }
    for (size_t split = 0; split <= size; split += large ? 1 + random_below(&seed, 999) : 1)
        if (!scanner_agrees(scanner->scan, &format, data, size, split))
            return false;
    return marker_agrees(scanner->mark, &format, data, size) &&
           watcher_agrees(scanner->scan_watchfully, &format, data, size,
                          random_below(&seed, size + 1));
}
