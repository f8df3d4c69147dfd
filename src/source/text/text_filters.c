#include "source/text/text_filters.h"

#define FILTER_STEP (256 * KIB)

/* UTF-32LE comes before UTF-16LE, whose mark it starts with. */
static const struct byte_order_mark MARKS[] = {
    {"\xEF\xBB\xBF", 3, NULL, false, ENCODING_UTF8},
    {"\xFF\xFE\0\0", 4, "UTF-32LE", false, ENCODING_UTF32LE},
    {"\0\0\xFE\xFF", 4, "UTF-32BE", true, ENCODING_UTF32BE},
    {"\xFF\xFE", 2, "UTF-16LE", false, ENCODING_UTF16LE},
    {"\xFE\xFF", 2, "UTF-16BE", true, ENCODING_UTF16BE},
};

const struct byte_order_mark *byte_order_mark_for(enum table_encoding encoding)
{
    for (const struct byte_order_mark *mark = MARKS; mark < MARKS + COUNT_OF(MARKS); mark++)
        if (mark->option == encoding && mark->encoding)
            return mark;
    return NULL;
}

const struct byte_order_mark *byte_order_mark_of(const uint8_t *data, size_t size, bool *undecided)
{
    *undecided = false;
    for (const struct byte_order_mark *mark = MARKS; mark < MARKS + COUNT_OF(MARKS); mark++) {
        if (memcmp(data, mark->bytes, size_min(size, mark->size)) != 0)
            continue;
        if (size >= mark->size)
            return mark;
        *undecided = true;
    }
    return NULL;
}

struct unicode_filter {
    struct source source;
    const struct byte_order_mark *mark;
    bool marked;
    uint64_t offset;
};

static enum status invalid_text(const struct unicode_filter *filter, const char *what,
                                struct error *error)
{
    return error_set(error, "file %s is %s as %s but has %s character at byte %" PRIu64,
                     filter->source.name, filter->marked ? "marked" : "declared",
                     filter->mark->encoding, what, filter->offset);
}

static enum status unicode_more(struct source *source, struct error *error)
{
    struct unicode_filter *filter = (struct unicode_filter *)source;
    struct source *inner = source->inner;
    size_t offered = size_min(inner->size, FILTER_STEP);
    uint8_t *room = source_reserve(source, 2 * offered, error);
    if (!room)
        return STATUS_ERROR;
    /* A mark is one code unit. */
    struct unicode_form form = {filter->mark->size, filter->mark->big_endian};
    struct unicode_result result = unicode_to_utf8(form, inner->data, offered, room);
    source_consume(inner, result.used);
    source_commit(source, result.made);
    filter->offset += result.used;
    if (result.invalid)
        return invalid_text(filter, "an invalid", error);
    if (result.used > 0)
        return STATUS_OK;
    enum status status = source_more(inner, error);
    return status == STATUS_END && inner->size > 0 ? invalid_text(filter, "a truncated", error)
                                                   : status;
}

struct source *unicode_filter_open(struct source *inner, const struct byte_order_mark *mark,
                                   bool marked, struct error *error)
{
    static const struct source_methods METHODS = {unicode_more, NULL};
    struct unicode_filter *filter = source_create_filter(sizeof *filter, &METHODS, inner, error);
    if (!filter)
        return NULL;
    filter->mark = mark;
    filter->marked = marked;
    filter->offset = marked ? mark->size : 0;
    return &filter->source;
}

struct line_end_filter {
    struct source source;
    const struct row_format *format;
    struct line_end_conversion conversion;
};

static enum status line_end_more(struct source *source, struct error *error)
{
    struct line_end_filter *filter = (struct line_end_filter *)source;
    struct source *inner = source->inner;
    size_t size = size_min(inner->size, FILTER_STEP);
    if (size == 0) {
        enum status status = source_more(inner, error);
        if (status != STATUS_END || !filter->conversion.held_cr)
            return status;
    }
    uint8_t *room = source_reserve(source, 2 * size + 2, error);
    if (!room)
        return STATUS_ERROR;
    source_commit(source,
                  line_ends_convert(filter->format, &filter->conversion, inner->data, size, room));
    source_consume(inner, size);
    if (filter->conversion.stray_cr)
        return error_set(error,
                         "file %s has a CR inside a row, so it cannot follow a file whose lines "
                         "end in CR; load the two apart",
                         source->name);
    return STATUS_OK;
}

struct source *line_end_filter_open(struct source *inner, const struct row_format *format,
                                    enum line_end from, enum line_end to, struct error *error)
{
    static const struct source_methods METHODS = {line_end_more, NULL};
    struct line_end_filter *filter = source_create_filter(sizeof *filter, &METHODS, inner, error);
    if (!filter)
        return NULL;
    filter->format = format;
    filter->conversion = (struct line_end_conversion){.from = from, .to = to};
    return &filter->source;
}
