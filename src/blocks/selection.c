#include "blocks/selection.h"

#include "blocks/marker_filter.h"
#include "rows/column_names.h"
#include "rows/quotes.h"

/* So that the old rows and the new fit in the processor's cache together. */
#define STEP_SIZE (192 * KIB)
enum { SHOWN_SIZE = 300, WIDTH_LIMIT = 100000, FIXED_COPY = 32, SLOTS_PER_NAME = 2 };

/* The slot of the hash table that holds this name, or the empty one where it would go. */
static size_t *find_slot(const struct selection *selection, struct span name)
{
    size_t size = SLOTS_PER_NAME * selection->names->count;
    size_t *slot = selection->slots + column_name_hash(selection->format, name) % size;
    while (*slot > 0 &&
           !column_name_is(selection->format, name, selection->names->items[*slot - 1]))
        slot = slot + 1 < selection->slots + size ? slot + 1 : selection->slots;
    return slot;
}

static enum status index_names(struct selection *selection, struct error *error)
{
    const struct string_list *names = selection->names;
    selection->places = calloc(names->count * (1 + SLOTS_PER_NAME), sizeof *selection->places);
    if (!selection->places)
        return error_no_memory(error);
    selection->slots = selection->places + names->count;
    for (size_t i = 0; i < names->count; i++) {
        size_t *slot = find_slot(selection, span_of(names->items[i]));
        if (*slot > 0)
            return error_refuse(error, 400, NULL,
                                "table option columns has '%s' doubled, as text files take it",
                                names->items[i]);
        *slot = i + 1;
    }
    return STATUS_OK;
}

static enum status place_column(struct selection *selection, size_t place, struct span name,
                                const char *file, struct error *error)
{
    size_t number = *find_slot(selection, name);
    if (number == 0)
        return STATUS_OK;
    if (selection->places[number - 1] != SIZE_MAX)
        return error_set(error, "the header of file %s has the column '%s' twice", file,
                         selection->names->items[number - 1]);
    selection->places[number - 1] = place;
    return STATUS_OK;
}

static enum status check_placed(struct selection *selection, size_t position, const char *file,
                                struct error *error)
{
    const char *name = selection->names->items[position];
    bool is_absent = selection->places[position] == SIZE_MAX;
    if (is_absent && !selection->nulls_absent)
        return error_set(error, "file %s has no column '%s'; its header is '%.*s'%s", file, name,
                         SHOWN_SIZE, buffer_text(&selection->header),
                         selection->width == 1 ? ", so it may need the option delimiter or skip"
                                               : "");
    selection->absent += is_absent;
    if (is_absent)
        selection->places[position] = selection->width;
    struct column_sighting sighting = {position, is_absent ? MEANING_ABSENT : MEANING_ANY, name,
                                       file};
    return seen_columns_add(selection->seen, sighting, error) == STATUS_ERROR ? STATUS_ERROR
                                                                              : STATUS_OK;
}

static enum status place_columns(struct selection *selection, const char *file, struct error *error)
{
    struct buffer name = {0};
    enum status status = STATUS_OK;
    memset(selection->places, 0xFF, selection->names->count * sizeof *selection->places);
    for (size_t i = 0; i < selection->width && status == STATUS_OK; i++) {
        buffer_clear(&name);
        field_append_value(&name, selection->format, selection->fields[i]);
        struct span text = buffer_span(&name);
        status =
            name.failed ? error_no_memory(error) : place_column(selection, i, text, file, error);
    }
    buffer_free(&name);
    selection->absent = 0;
    for (size_t i = 0; i < selection->names->count && status == STATUS_OK; i++)
        status = check_placed(selection, i, file, error);
    if (status == STATUS_OK && selection->absent == selection->names->count)
        source_warn(selection->context, "file %s has none of the columns; its header is '%.*s'",
                    file, SHOWN_SIZE, buffer_text(&selection->header));
    return status;
}

enum status selection_begin_file(struct selection *selection, const struct row_format *format,
                                 const char *file, struct span header, struct error *error)
{
    struct buffer *known = &selection->header;
    selection->format = format;
    if (header.size > 0 && header.size == buffer_size(known) &&
        memcmp(header.data, buffer_data(known), header.size) == 0)
        return STATUS_OK;
    struct field_walk walk;
    fields_begin(&walk, format, header);
    selection->width = fields_next_row(&walk, NULL, 0);
    if (selection->width > WIDTH_LIMIT)
        return error_set(error, "the header of file %s has over %d columns", file, WIDTH_LIMIT);
    buffer_clear(known);
    buffer_append(known, header.data, header.size);
    free(selection->fields);
    selection->fields = calloc(selection->width + 1, sizeof *selection->fields);
    if (!selection->fields || known->failed)
        return error_no_memory(error);
    if (!selection->places && index_names(selection, error) != STATUS_OK)
        return STATUS_ERROR;
    static const uint8_t NULL_TEXT[FIXED_COPY] = "\\N";
    selection->fields[selection->width] = (struct span){NULL_TEXT, format->csv ? 0 : 2};
    fields_begin(&walk, format, header);
    fields_next_row(&walk, selection->fields, selection->width);
    return place_columns(selection, file, error);
}

static uint64_t count_breaks(const struct row_format *format, const uint8_t *text,
                             const uint8_t *end)
{
    uint8_t line_end = format->terminator[format->terminator_size - 1];
    uint64_t count = 0;
    for (; (text = memchr(text, line_end, (size_t)(end - text))); text++)
        count++;
    return count;
}

static uint8_t *write_fields(const struct selection *selection, uint8_t *out)
{
    const uint8_t delimiter = selection->format->delimiter;
    const struct span rows = selection->walk.rows, *fields = selection->fields;
    const size_t *place = selection->places, *end = place + selection->names->count;
    /* A copy of a fixed size is much faster than the exact one, but reads beyond the field. */
    size_t fixed = rows.size - selection->walk.position >= FIXED_COPY ? FIXED_COPY : 0;
    for (; place < end; place++) {
        struct span field = fields[*place];
        if (field.size < fixed)
            memcpy(out, field.data, FIXED_COPY);
        else
            memcpy(out, field.data, field.size);
        out += field.size;
        *out++ = delimiter;
    }
    return out - 1;
}

/* A row that passed on with too many or too few fields could fit the table by chance. */
static enum status refuse_row(const struct selection *selection, const char *file, size_t count,
                              struct error *error)
{
    return error_set(error, "line %" PRIu64 " of file %s has %zu field%s, but its header has %zu%s",
                     selection->pending.blocks->line + selection->lines, file, count,
                     count == 1 ? "" : "s", selection->width,
                     count == 1 && selection->fields[0].size == 0
                         ? "; the option blank=skip drops empty lines"
                         : "");
}

/* A segment cannot notice what is wrong with a field that it does not get. */
static enum status check_quotes(const struct selection *selection, const char *file,
                                const uint8_t *row, struct error *error)
{
    const struct field_walk *walk = &selection->walk;
    uint64_t line;
    bool joins =
        quotes_join_lines(selection->format, row, (size_t)(walk->terminator.data - row), &line);
    if (!joins && (walk->terminator.size > 0 || !walk->quotes.quoted))
        return STATUS_OK;
    return error_set(error,
                     "%s quote in file %s at line %" PRIu64 "; mend the file or the table's QUOTE",
                     walk->terminator.size > 0 ? "stray" : "unclosed", file,
                     selection->pending.blocks->line + selection->lines + line);
}

/* Choosing fields can make an end marker of a value. Returns the row's end, or NULL. */
static uint8_t *mend_marker(const struct selection *selection, const char *file, uint8_t *row,
                            uint8_t *end, struct error *error)
{
    const struct block *pending = selection->pending.blocks;
    enum marker_use use =
        end_marker_in_row(selection->format, (struct span){row, (size_t)(end - row)});
    if (use == MARKER_NONE)
        return end;
    if (selection->format->csv)
        return end_marker_quote(selection->format, row);
    return marker_report(use, selection->context, file, pending->line + selection->lines,
                         pending->offset, error) == STATUS_OK
               ? end
               : NULL;
}

/* Goes on until the pending block ends, or a row loses lines with its fields: a segment would
 * then number the rows after it wrongly. */
static enum status write_block(struct selection *selection, const char *file, struct block *block,
                               struct error *error)
{
    struct field_walk *walk = &selection->walk;
    const struct row_format *format = selection->format;
    uint8_t *out = buffer_data(&selection->rows) + buffer_size(&selection->rows);
    bool may_break = format->csv || format->terminator_size > 1;
    const struct block *pending = selection->pending.blocks;
    block->data = out;
    for (bool goes_on = true; goes_on && walk->position < walk->rows.size; block->rows++) {
        const uint8_t *old = walk->rows.data + walk->position;
        size_t count = fields_next_row(walk, selection->fields, selection->width);
        uint64_t breaks = may_break ? count_breaks(format, old, walk->terminator.data) : 0;
        if ((breaks > 0 || walk->terminator.size == 0) &&
            check_quotes(selection, file, old, error) != STATUS_OK)
            return STATUS_ERROR;
        if (count != selection->width)
            return refuse_row(selection, file, count, error);
        uint8_t *row = out;
        out = write_fields(selection, row);
        goes_on = breaks == 0 || breaks == count_breaks(format, row, out);
        if (pending->may_hold_marker || format->delimiter == '.' || format->delimiter == '\\') {
            uint8_t *end = out;
            if (!(out = mend_marker(selection, file, row, end, error)))
                return STATUS_ERROR;
            goes_on &= out == end;
        }
        goes_on &= selection->absent == 0 || (size_t)(out - selection->rows.memory) < STEP_SIZE;
        selection->lines += breaks + 1;
        out = mempcpy(out, walk->terminator.data, walk->terminator.size);
    }
    block->size = (size_t)(out - block->data);
    buffer_commit(&selection->rows, block->size);
    return STATUS_OK;
}

enum status selection_next(struct selection *selection, const char *file, struct batch *batch,
                           struct error *error)
{
    struct batch *pending = &selection->pending;
    struct field_walk *walk = &selection->walk;
    *batch = (struct batch){selection->blocks, 0};
    buffer_clear(&selection->rows);
    buffer_trim(&selection->rows, 4 * MIB);
    /* A row grows only by an end marker, which ends its block, and by absent columns. */
    size_t growth = selection->absent > 0 ? STEP_SIZE + 3 * selection->absent : 0;
    if (!buffer_reserve(&selection->rows,
                        batch_size(pending) + growth + 4 * BATCH_BLOCK_LIMIT + FIXED_COPY))
        return error_no_memory(error);
    while (pending->count > 0 && batch->count < BATCH_BLOCK_LIMIT &&
           buffer_size(&selection->rows) < STEP_SIZE) {
        const struct block *old = pending->blocks;
        if (walk->position == walk->rows.size) {
            fields_begin(walk, selection->format, (struct span){old->data, old->size});
            selection->lines = 0;
        }
        struct block *block = &selection->blocks[batch->count];
        *block = (struct block){old->name, .offset = old->offset + walk->position,
                                .line = old->line + selection->lines};
        if (write_block(selection, file, block, error) != STATUS_OK)
            return STATUS_ERROR;
        batch->count++;
        if (walk->position == walk->rows.size)
            *pending = (struct batch){old + 1, pending->count - 1};
    }
    return STATUS_OK;
}

void selection_free(struct selection *selection)
{
    buffer_free(&selection->header);
    buffer_free(&selection->rows);
    free(selection->places);
    free(selection->fields);
}
