#include "blocks/selection.h"

#include "blocks/marker_filter.h"
#include "paths/folders.h"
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

static const char *null_of(const struct selection *selection)
{
    if (selection->expected)
        return selection->expected->null;
    return selection->format->csv ? "" : "\\N";
}

size_t selection_sent_count(const struct selection *selection)
{
    return selection->names->count - (selection->expected ? selection->expected->spares : 0);
}

/* For a column that the header lacks. `value` is that of its folder, or NULL. */
static enum status place_constant(struct selection *selection, size_t position, const char *value,
                                  const char *file, struct error *error)
{
    const char *name = selection->names->items[position];
    if (!value && !selection->nulls_absent)
        return error_set(error, "file %s has no column '%s'; its header is '%.*s'%s", file, name,
                         SHOWN_SIZE, buffer_text(&selection->header),
                         selection->width == 1 ? ", so it may need the option delimiter or skip"
                                               : "");
    struct buffer *constants = &selection->constants;
    size_t start = buffer_size(constants);
    if (!value || strcmp(value, FOLDER_NULL) == 0)
        buffer_append_text(constants, null_of(selection));
    else if (!field_append_protected(constants, selection->format, value, null_of(selection)))
        return error_set(error,
                         "this TEXT table cannot take the value of the folder %s= of file %s", name,
                         file);
    size_t place = selection->width + 1 + selection->constant_count++;
    selection->places[position] = place;
    selection->fields[place].size = buffer_size(constants) - start;
    return STATUS_OK;
}

/* Their text stays where it is from here on. */
static enum status point_to_constants(struct selection *selection, struct error *error)
{
    if (!buffer_reserve(&selection->constants, FIXED_COPY))
        return error_no_memory(error);
    const uint8_t *next = buffer_data(&selection->constants);
    struct span *constant = selection->fields + selection->width;
    for (size_t i = 0; i <= selection->constant_count; i++) {
        constant[i].data = next;
        next += constant[i].size;
    }
    selection->growth = 0;
    if (selection->constant_count > 0)
        selection->growth = buffer_size(&selection->constants) + selection->constant_count;
    if (selection->expected)
        selection->growth += selection->names->count * (constant->size + 1);
    return STATUS_OK;
}

static enum status place_constants(struct selection *selection, const char *file,
                                   struct error *error)
{
    const struct string_list *names = selection->names;
    struct string_list folders = {0};
    size_t absent = 0;
    selection->constant_count = 0;
    buffer_clear(&selection->constants);
    buffer_append_text(&selection->constants, null_of(selection));
    selection->fields[selection->width].size = buffer_size(&selection->constants);
    enum status status = STATUS_OK;
    for (size_t i = 0; i < names->count && status == STATUS_OK; i++) {
        struct column_sighting sighting = {i, MEANING_ANY, names->items[i], file};
        bool is_lacked = selection->places[i] >= selection->width;
        if (is_lacked && selection->constant_count == 0)
            status = folders_list(file, selection->root, &folders, error);
        if (is_lacked && status == STATUS_OK) {
            const char *value = folders_find(&folders, sighting.name);
            sighting.meaning = value ? MEANING_ANY : MEANING_ABSENT;
            absent += !value;
            status = place_constant(selection, i, value, file, error);
        }
        if (status == STATUS_OK &&
            seen_columns_add(selection->seen, sighting, error) == STATUS_ERROR)
            status = STATUS_ERROR;
    }
    string_list_free(&folders);
    if (status == STATUS_OK && absent == names->count)
        source_warn(selection->context, "file %s has none of the columns; its header is '%.*s'",
                    file, SHOWN_SIZE, buffer_text(&selection->header));
    return status == STATUS_OK ? point_to_constants(selection, error) : status;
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
    return status == STATUS_OK ? place_constants(selection, file, error) : status;
}

static enum status adopt_header(struct selection *selection, const char *file, struct span header,
                                struct error *error)
{
    struct buffer *known = &selection->header;
    if (header.size > 0 && header.size == buffer_size(known) &&
        memcmp(header.data, buffer_data(known), header.size) == 0)
        return selection->constant_count > 0 ? place_constants(selection, file, error) : STATUS_OK;
    struct field_walk walk;
    fields_begin(&walk, selection->format, header);
    selection->width = fields_next_row(&walk, NULL, 0);
    if (selection->width > WIDTH_LIMIT)
        return error_set(error, "the header of file %s has over %d columns", file, WIDTH_LIMIT);
    buffer_clear(known);
    buffer_append(known, header.data, header.size);
    free(selection->fields);
    selection->fields =
        calloc(selection->width + 1 + selection->names->count, sizeof *selection->fields);
    if (!selection->fields || known->failed)
        return error_no_memory(error);
    if (!selection->places && index_names(selection, error) != STATUS_OK)
        return STATUS_ERROR;
    fields_begin(&walk, selection->format, header);
    fields_next_row(&walk, selection->fields, selection->width);
    return place_columns(selection, file, error);
}

enum status selection_begin_file(struct selection *selection, const struct row_format *format,
                                 const char *file, struct span header, struct error *error)
{
    selection->format = format;
    if (!selection->expected || selection->expected->numbered_width == 0)
        return adopt_header(selection, file, header, error);
    struct buffer numbers = {0};
    buffer_append_byte(&numbers, '1');
    for (uint64_t number = 2; number <= selection->expected->numbered_width; number++)
        buffer_printf(&numbers, "%c%" PRIu64, format->delimiter, number);
    enum status status = numbers.failed
                             ? error_no_memory(error)
                             : adopt_header(selection, file, buffer_span(&numbers), error);
    buffer_free(&numbers);
    return status;
}

static uint64_t count_breaks(const struct row_format *format, const uint8_t *text,
                             const uint8_t *end)
{
    return rows_count_line_ends(format, (struct span){text, (size_t)(end - text)});
}

static uint8_t *write_fields(const struct selection *selection, uint8_t *out)
{
    const uint8_t delimiter = selection->format->delimiter;
    const struct span rows = selection->walk.rows, *fields = selection->fields;
    const size_t *place = selection->places, *end = place + selection_sent_count(selection);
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

/* Writes a row of another width than the header's, and returns its end; or NULL to refuse it. */
static uint8_t *write_misfit(struct selection *selection, const uint8_t *row, size_t count,
                             uint8_t *out)
{
    const struct expectations *expected = selection->expected;
    if (expected && expected->fills_missing && count < selection->width) {
        for (size_t i = count; i < selection->width; i++)
            selection->fields[i] = selection->fields[selection->width];
        return write_fields(selection, out);
    }
    if (!expected || !expected->passes_misfits)
        return NULL;
    out = mempcpy(out, row, (size_t)(selection->walk.terminator.data - row));
    for (; count <= selection_sent_count(selection); count++)
        *out++ = selection->format->delimiter;
    return out;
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
        uint8_t *row = out;
        out = count == selection->width ? write_fields(selection, row)
                                        : write_misfit(selection, old, count, row);
        if (!out)
            return refuse_row(selection, file, count, error);
        goes_on = breaks == 0 || breaks == count_breaks(format, row, out);
        if (pending->may_hold_marker || format->delimiter == '.' || format->delimiter == '\\') {
            uint8_t *end = out;
            if (!(out = mend_marker(selection, file, row, end, error)))
                return STATUS_ERROR;
            goes_on &= out == end;
        }
        goes_on &= selection->growth == 0 || (size_t)(out - selection->rows.memory) < STEP_SIZE;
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
    /* A row grows only by an end marker, which ends its block, and by what it lacks. */
    size_t growth = selection->growth > 0 ? STEP_SIZE + selection->growth : 0;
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
    buffer_free(&selection->constants);
    buffer_free(&selection->rows);
    free(selection->places);
    free(selection->fields);
}
