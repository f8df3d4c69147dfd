#include "rows/seen_columns.h"

/* A column has one meaning of each family, or the database would take some values wrongly. */
enum family { NO_FAMILY, FAMILY_BYTES, FAMILY_ZONES, FAMILY_DURATIONS, FAMILY_COUNT };

static const struct {
    enum family family;
    const char *words;
} MEANINGS[MEANING_COUNT] = {
    [MEANING_TEXT] = {FAMILY_BYTES, "text"},
    [MEANING_BINARY] = {FAMILY_BYTES, "binary"},
    [MEANING_INSTANT] = {FAMILY_ZONES, "a timestamp with a zone"},
    [MEANING_LOCAL_TIME] = {FAMILY_ZONES, "a timestamp without a zone"},
    [MEANING_SECONDS] = {FAMILY_DURATIONS, "in seconds"},
    [MEANING_MILLISECONDS] = {FAMILY_DURATIONS, "in milliseconds"},
    [MEANING_MICROSECONDS] = {FAMILY_DURATIONS, "in microseconds"},
    [MEANING_NANOSECONDS] = {FAMILY_DURATIONS, "in nanoseconds"},
    [MEANING_MONTHS] = {FAMILY_DURATIONS, "in months"},
    [MEANING_INTERVAL] = {FAMILY_DURATIONS, "an interval"},
    [MEANING_BARE_NUMBER] = {FAMILY_DURATIONS, "a number without a unit"},
};

static const char *const CURES[FAMILY_COUNT] = {
    [FAMILY_BYTES] = ", or add the option binary=text",
    [FAMILY_ZONES] = "",
    [FAMILY_DURATIONS] = ", or add the option durations=interval",
};

struct seen_column {
    unsigned meanings; /* a bit for each */
    struct {
        enum column_meaning meaning;
        char *file;
    } first[FAMILY_COUNT];
};

static size_t count_of(const struct seen_columns *seen)
{
    return buffer_size(&seen->columns) / sizeof(struct seen_column);
}

static struct seen_column *column_at(const struct seen_columns *seen, size_t position)
{
    return (struct seen_column *)buffer_data(&seen->columns) + position;
}

static enum status add(struct seen_columns *seen, struct column_sighting sighting,
                       struct error *error)
{
    while (count_of(seen) <= sighting.position && !seen->columns.failed)
        buffer_append(&seen->columns, &(struct seen_column){0}, sizeof(struct seen_column));
    if (seen->columns.failed)
        return error_no_memory(error);
    struct seen_column *column = column_at(seen, sighting.position);
    enum column_meaning meaning = sighting.meaning;
    if (column->meanings >> meaning & 1)
        return STATUS_END;
    enum family family = MEANINGS[meaning].family;
    enum column_meaning earlier = column->first[family].meaning;
    if (column->first[family].file)
        return error_set(
            error, "its column \"%s\" is %s, but in %s it is %s; give each kind a table%s",
            sighting.name, MEANINGS[meaning].words, column->first[family].file,
            MEANINGS[earlier].words,
            meaning == MEANING_BARE_NUMBER || earlier == MEANING_BARE_NUMBER ? "" : CURES[family]);
    if (family != NO_FAMILY && !(column->first[family].file = strdup(sighting.file)))
        return error_no_memory(error);
    column->first[family].meaning = meaning;
    column->meanings |= 1U << meaning;
    return STATUS_OK;
}

enum status seen_columns_add(struct seen_columns *seen, struct column_sighting sighting,
                             struct error *error)
{
    pthread_mutex_lock(&seen->lock);
    enum status status = add(seen, sighting, error);
    pthread_mutex_unlock(&seen->lock);
    return status;
}

enum status seen_columns_check(struct seen_columns *seen, const struct string_list *names,
                               struct error *error)
{
    enum status status = STATUS_OK;
    pthread_mutex_lock(&seen->lock);
    size_t count = seen->is_partial ? 0 : size_min(count_of(seen), names->count);
    for (size_t i = 0; i < count && status == STATUS_OK; i++)
        if (column_at(seen, i)->meanings == 1U << MEANING_ABSENT)
            status = error_set(error, "no file has the column \"%s\"", names->items[i]);
    pthread_mutex_unlock(&seen->lock);
    return status;
}

void seen_columns_free(struct seen_columns *seen)
{
    for (size_t i = 0; i < count_of(seen); i++)
        for (size_t family = 0; family < FAMILY_COUNT; family++)
            free(column_at(seen, i)->first[family].file);
    buffer_free(&seen->columns);
}
