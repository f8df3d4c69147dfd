#include "columnar/reader.h"

#include "rows/column_names.h"

static size_t find_exact(const struct column_info *columns, size_t count, const bool *taken,
                         const char *name, size_t first)
{
    for (size_t place = first; place < count; place++)
        if (!taken[place] && strcmp(columns[place].name, name) == 0)
            return place;
    return NO_PLACE;
}

enum status columnar_match(const struct column_info *columns, size_t count,
                           const struct string_list *names, bool any_case, struct pick *picks,
                           struct error *error)
{
    bool *taken = calloc(count + 1, sizeof *taken);
    enum status status = taken ? STATUS_OK : error_no_memory(error);
    for (size_t i = 0, first = 0; taken && i < names->count; i++) {
        if ((picks[i].place = find_exact(columns, count, taken, names->items[i], first)) !=
            NO_PLACE)
            taken[picks[i].place] = true;
        while (taken[first])
            first++;
    }
    for (size_t i = 0; taken && any_case && status == STATUS_OK && i < names->count; i++) {
        for (size_t place = picks[i].place == NO_PLACE ? 0 : count; place < count; place++) {
            if (taken[place] || !column_names_are_alike(columns[place].name, names->items[i]))
                continue;
            if (picks[i].place != NO_PLACE)
                status = error_set(error, "it has the column \"%s\" twice", names->items[i]);
            taken[picks[i].place = place] = true;
        }
    }
    free(taken);
    return status;
}

enum status columnar_write_header(const struct string_list *names, struct buffer *out,
                                  struct error *error)
{
    for (size_t i = 0; i < names->count; i++) {
        const char *problem = field_append_text(out, span_of(names->items[i]));
        if (problem)
            return error_set(error, "the header: %s", problem);
        field_end(out, i, names->count);
    }
    return STATUS_OK;
}
