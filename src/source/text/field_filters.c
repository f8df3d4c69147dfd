#include "source/text/field_filters.h"

#define FILTER_STEP (128 * KIB)

static enum status zero_more(struct source *source, struct error *error)
{
    struct source *inner = source->inner;
    size_t size = size_min(inner->size, FILTER_STEP);
    if (size == 0)
        return source_more(inner, error);
    uint8_t *room = source_reserve(source, size, error);
    if (!room)
        return STATUS_ERROR;
    source_commit(source, bytes_drop_zeros((struct span){inner->data, size}, room));
    source_consume(inner, size);
    return STATUS_OK;
}

struct source *zero_filter_open(struct source *inner, struct error *error)
{
    static const struct source_methods METHODS = {zero_more, NULL};
    return source_create_filter(sizeof(struct source), &METHODS, inner, error);
}

struct delimiter_filter {
    struct source source;
    struct field_rewriting rewriting;
    size_t limit;
    size_t tried; /* so many bytes have held no whole field */
    uint64_t offset;
    bool inner_ended;
};

/* A long field is tried again only once its bytes have doubled. */
static bool wants_more(const struct delimiter_filter *filter)
{
    size_t tried = filter->tried, size = filter->source.inner->size;
    return !filter->inner_ended &&
           size <= (tried < FILTER_STEP ? tried : size_min(2 * tried, filter->limit));
}

static enum status delimiter_more(struct source *source, struct error *error)
{
    struct delimiter_filter *filter = (struct delimiter_filter *)source;
    struct source *inner = source->inner;
    if (wants_more(filter)) {
        enum status status = source_more(inner, error);
        filter->inner_ended = status == STATUS_END;
        return filter->inner_ended ? STATUS_OK : status;
    }
    if (inner->size == 0)
        return STATUS_END;
    struct span text = {inner->data, size_min(inner->size, FILTER_STEP + 2 * filter->tried)};
    uint8_t *room = source_reserve(source, fields_rewritten_limit(text.size), error);
    if (!room)
        return STATUS_ERROR;
    struct rewritten result = fields_rewrite(&filter->rewriting, text,
                                             filter->inner_ended && text.size == inner->size, room);
    source_commit(source, result.made);
    source_consume(inner, result.used);
    filter->offset += result.used;
    filter->tried = text.size - result.used;
    if (result.needs_escape)
        return error_set(error,
                         "a field of file %s near byte %" PRIu64 " holds the table's delimiter, "
                         "which needs an ESCAPE or FORMAT 'csv'",
                         source->name, filter->offset);
    return filter->tried > filter->limit
               ? source_refuse_long_row(source->name, filter->offset, filter->limit, error)
               : STATUS_OK;
}

struct source *delimiter_filter_open(struct source *inner, struct field_rewriting rewriting,
                                     size_t limit, struct error *error)
{
    static const struct source_methods METHODS = {delimiter_more, NULL};
    struct delimiter_filter *filter = source_create_filter(sizeof *filter, &METHODS, inner, error);
    if (!filter)
        return NULL;
    filter->rewriting = rewriting;
    filter->limit = limit;
    return &filter->source;
}
