#include "blocks/verifier.h"

#include "base/string_set.h"
#include "paths/folders.h"
#include "rows/column_names.h"
#include "rows/dates.h"
#include "rows/end_marker.h"
#include "rows/kinds.h"
#include "rows/quotes.h"
#include "rows/traits.h"

enum { UTF8_MARK_SIZE = 3 };
/* What is looked for in the value of a folder. */
enum { CONSTANT_TRAITS = FIELD_VALUE_TRAITS | FIELD_NOT_ASCII };

/* What this reader need not report again. */
struct field_state {
    unsigned wanted; /* the traits that are still looked for */
    bool has_orders[ORDER_ANY + 1];
    unsigned latest_kinds;
};

struct verifier {
    const struct expectations *expected;
    struct report *report;
    const struct selection *selection;
    const char *root;
    size_t field_count;
    struct field_state *states;
    unsigned wanted; /* by any field */
    size_t *watched; /* see list_watched() */

    /* The file at hand. Its name is NULL between files. */
    const char *name;
    const struct row_format *format;
    bool is_converted, has_title, has_header, has_rows;
    size_t line_end_size;
    struct finding last_row; /* with no trait, unless that row would have one as the last */

    /* The row at hand. */
    const struct block *block;
    struct span row;
    const uint8_t *next_quote; /* the first from the row's start on, the block's end, or NULL */
    struct buffer fields, scratch;
};

static enum status add_finding(struct verifier *verifier, struct finding finding,
                               struct error *error)
{
    bool is_of_row = finding.field == WHOLE_ROW;
    struct trait_watch watch = is_of_row
                                   ? verifier->expected->rows
                                   : expectations_field(verifier->expected, finding.field)->watch;
    if (!((watch.refused | watch.noted) & finding.trait))
        return STATUS_OK;
    finding.is_refused = (watch.refused & finding.trait) != 0;
    finding.file = (char *)verifier->name;
    if (report_add(verifier->report, &finding, error) != STATUS_OK)
        return STATUS_ERROR;
    bool reads_on = finding.trait == (is_of_row ? ROW_OTHER_SIGNATURE : FIELD_OTHER_KIND);
    if (!finding.is_refused || reads_on)
        return STATUS_OK;
    return error_set(error, "line %" PRIu64 " of %s is not as the load was planned", finding.line,
                     finding.file);
}

static uint64_t count_line_ends(const struct verifier *verifier, const uint8_t *text,
                                const uint8_t *end)
{
    return rows_count_line_ends(verifier->format, (struct span){text, (size_t)(end - text)});
}

/* A finding in the row at hand. */
static struct finding locate(const struct verifier *verifier, uint64_t field, unsigned trait,
                             struct span text)
{
    struct span row = verifier->row;
    struct finding finding = {field, trait, .text = text_excerpt(text)};
    finding.line =
        verifier->block->line + count_line_ends(verifier, verifier->block->data, row.data);
    finding.lines = 1 + count_line_ends(verifier, row.data, row.data + row.size);
    return finding;
}

static enum status add_row_finding(struct verifier *verifier, unsigned trait, struct error *error)
{
    if (!(verifier->expected->rows.refused & trait))
        return STATUS_OK;
    return add_finding(verifier, locate(verifier, WHOLE_ROW, trait, verifier->row), error);
}

static enum status add_with_value(struct verifier *verifier, size_t place, unsigned trait,
                                  struct span field, unsigned value, struct error *error)
{
    struct finding finding = locate(verifier, place, trait, field);
    finding.value = value;
    return add_finding(verifier, finding, error);
}

/* Adds to `traits` those that have no value. */
static enum status check_date(struct verifier *verifier, size_t place, struct span field,
                              const char *date, unsigned *traits, struct error *error)
{
    struct field_state *state = &verifier->states[place];
    if ((state->wanted & FIELD_TIME_OF_DAY) && date_has_time_of_day(date))
        *traits |= FIELD_TIME_OF_DAY;
    if ((state->wanted & FIELD_ZONE) && date_has_zone(date))
        *traits |= FIELD_ZONE;
    unsigned orders = state->wanted & FIELD_LOCAL_DATE ? date_orders_of(date) : 0;
    if (!orders || state->has_orders[orders])
        return STATUS_OK;
    state->has_orders[orders] = true;
    return add_with_value(verifier, place, FIELD_LOCAL_DATE, field, orders, error);
}

static enum status check_value(struct verifier *verifier, size_t place, struct span field,
                               unsigned *traits, struct error *error)
{
    struct field_state *state = &verifier->states[place];
    const char *text = field_text(verifier->format, field, &verifier->scratch);
    if (verifier->scratch.failed)
        return error_no_memory(error);
    if (state->wanted & FIELD_DATE_TRAITS) {
        for (const char *date = dates_first(text); date; date = dates_next(text, date))
            if (check_date(verifier, place, field, date, traits, error) != STATUS_OK)
                return STATUS_ERROR;
    }
    const char *comma = state->wanted & FIELD_DECIMAL_COMMA ? strrchr(text, ',') : NULL;
    if (comma && strspn(comma + 1, "0123456789") != strlen("000"))
        *traits |= FIELD_DECIMAL_COMMA;
    if (!(state->wanted & FIELD_OTHER_KIND) ||
        value_is_of_kind(text, expectations_field(verifier->expected, place)->kind))
        return STATUS_OK;
    unsigned kinds = kinds_of(text);
    if (kinds == state->latest_kinds)
        return STATUS_OK;
    state->latest_kinds = kinds;
    return add_with_value(verifier, place, FIELD_OTHER_KIND, field, kinds, error);
}

static bool starts_with_delimiter_part(const struct verifier *verifier, struct span field)
{
    size_t first =
        field.size > 0 && verifier->format->csv && *field.data == verifier->format->quote;
    return field.size > first && field.data[first] == verifier->expected->delimiter_part;
}

static enum status check_field(struct verifier *verifier, size_t place, struct span field,
                               unsigned wanted, struct error *error)
{
    unsigned traits = field_traits(verifier->format, field, wanted);
    if ((wanted & FIELD_DELIMITER_PART) && starts_with_delimiter_part(verifier, field))
        traits |= FIELD_DELIMITER_PART;
    /* The marker filter has put those quotes there. */
    if ((traits & FIELD_QUOTE) && field.size == QUOTED_MARKER_SIZE &&
        memcmp(field.data + 1, "\\.", MARKER_SIZE) == 0)
        traits &= ~(unsigned)FIELD_QUOTE;
    if ((wanted & FIELD_VALUE_TRAITS) && !span_is(field, verifier->expected->null) &&
        check_value(verifier, place, field, &traits, error) != STATUS_OK)
        return STATUS_ERROR;
    verifier->states[place].wanted &= ~traits;
    for (unsigned trait = 1; trait <= traits; trait <<= 1)
        if ((traits & trait) &&
            add_with_value(verifier, place, trait, field, 0, error) != STATUS_OK)
            return STATUS_ERROR;
    return STATUS_OK;
}

/* NULL if the rows have their columns in order already. */
static const struct selection *selection_of(const struct verifier *verifier)
{
    return verifier->is_converted ? NULL : verifier->selection;
}

static size_t width_of(const struct verifier *verifier)
{
    const struct selection *selection = selection_of(verifier);
    return selection ? selection->width : verifier->field_count;
}

/* Finds the field for one of the columns. `wanted` are the traits that it could have. */
static enum status check_column(struct verifier *verifier, size_t column, const struct span *fields,
                                size_t count, unsigned wanted, struct error *error)
{
    const struct selection *selection = selection_of(verifier);
    size_t place = selection ? selection->places[column] : column;
    wanted &= verifier->states[column].wanted;
    if (selection && place >= selection->width)
        return check_field(verifier, column, selection->fields[place], wanted & CONSTANT_TRAITS,
                           error);
    if (place >= count)
        return STATUS_OK;
    if (date_is_plain(fields[place]))
        wanted &= ~(unsigned)FIELD_DATE_TRAITS;
    return wanted ? check_field(verifier, column, fields[place], wanted, error) : STATUS_OK;
}

/* Lists the columns that every row of a block needs a look at, and returns how many. */
static size_t list_watched(struct verifier *verifier, unsigned possible)
{
    size_t count = 0;
    for (size_t i = 0; i < verifier->field_count; i++)
        if (verifier->states[i].wanted & possible & ~(unsigned)FIELD_QUOTE_TRAITS)
            verifier->watched[count++] = i;
    return count;
}

/* Whether any field has a quote that is not simply around it, or else one that is not wanted at
 * all.
 */
static bool has_odd_quote(struct verifier *verifier, const struct span *fields, size_t count)
{
    const struct row_format *format = verifier->format;
    const uint8_t *end = verifier->block->data + verifier->block->size;
    if (!verifier->next_quote || verifier->next_quote < verifier->row.data) {
        verifier->next_quote =
            memchr(verifier->row.data, format->quote, (size_t)(end - verifier->row.data));
        if (!verifier->next_quote)
            verifier->next_quote = end;
    }
    if (verifier->next_quote >= verifier->row.data + verifier->row.size)
        return false;
    if (count > width_of(verifier) || (verifier->wanted & FIELD_QUOTE))
        return true;
    for (size_t i = count; i-- > 0 && fields[i].data + fields[i].size > verifier->next_quote;)
        if (field_has_stray_quote(format, fields[i]))
            return true;
    return false;
}

static bool joins_lines(const struct verifier *verifier)
{
    uint64_t line;
    return quotes_join_lines(verifier->format, verifier->row.data, verifier->row.size, &line);
}

/* Such rows are rare, so it looks at all that they have. */
static enum status check_odd_quote(struct verifier *verifier, const struct span *fields,
                                   size_t count, struct error *error)
{
    for (size_t i = 0; i < verifier->field_count; i++)
        if (check_column(verifier, i, fields, count, FIELD_QUOTE_TRAITS, error) != STATUS_OK)
            return STATUS_ERROR;
    return joins_lines(verifier) ? add_row_finding(verifier, ROW_JOINED_LINES, error) : STATUS_OK;
}

static bool has_tables_names(const struct verifier *verifier)
{
    return column_names_hash(verifier->format, verifier->row) == verifier->expected->names_hash;
}

/* Its first that is refused, or 0. */
static unsigned find_row_trait(struct verifier *verifier, size_t count, size_t line_end_size)
{
    unsigned refused = verifier->expected->rows.refused;
    bool is_first = !verifier->has_rows;
    verifier->has_rows = true;
    if (verifier->line_end_size == 0)
        verifier->line_end_size = line_end_size;
    if ((refused & ROW_BLANK) && verifier->row.size == 0)
        return ROW_BLANK;
    if ((refused & ROW_OF_NAMES) && is_first && has_tables_names(verifier))
        return ROW_OF_NAMES;
    if (line_end_size > 0 && line_end_size != verifier->line_end_size)
        return refused & ROW_OTHER_LINE_END;
    if (count == width_of(verifier))
        return 0;
    return refused & (count < width_of(verifier) ? ROW_NARROW : ROW_WIDE);
}

static void remember_last_row(struct verifier *verifier, const struct span *fields, size_t count)
{
    unsigned trait = last_row_traits(fields, count);
    verifier->last_row.trait = 0;
    if (trait)
        verifier->last_row = locate(verifier, WHOLE_ROW, trait, verifier->row);
}

static enum status check_block(struct verifier *verifier, const struct block *block,
                               struct error *error)
{
    struct span rows = {block->data, block->size};
    size_t width = width_of(verifier);
    struct span *fields = (struct span *)buffer_reserve(&verifier->fields, width * sizeof *fields);
    if (!fields)
        return error_no_memory(error);
    unsigned possible = field_traits_possible(verifier->format, rows, verifier->wanted);
    size_t watched = list_watched(verifier, possible);
    bool minds_quotes = verifier->format->csv && !verifier->is_converted;
    verifier->block = block;
    verifier->next_quote = NULL;
    struct field_walk walk;
    for (fields_begin(&walk, verifier->format, rows); walk.position < rows.size;) {
        const uint8_t *start = rows.data + walk.position;
        size_t count = fields_next_row(&walk, fields, width);
        verifier->row = (struct span){start, (size_t)(walk.terminator.data - start)};
        if (minds_quotes && has_odd_quote(verifier, fields, count) &&
            check_odd_quote(verifier, fields, count, error) != STATUS_OK)
            return STATUS_ERROR;
        for (size_t i = 0; i < watched; i++)
            if (check_column(verifier, verifier->watched[i], fields, count,
                             possible & ~(unsigned)FIELD_QUOTE_TRAITS, error) != STATUS_OK)
                return STATUS_ERROR;
        unsigned trait = find_row_trait(verifier, count, walk.terminator.size);
        if (trait && add_row_finding(verifier, trait, error) != STATUS_OK)
            return STATUS_ERROR;
        if (walk.position == rows.size)
            remember_last_row(verifier, fields, size_min(count, width));
    }
    return STATUS_OK;
}

static enum status check_signature(struct verifier *verifier, struct span header, uint64_t line,
                                   struct error *error)
{
    if (!(verifier->expected->rows.refused & ROW_OTHER_SIGNATURE))
        return STATUS_OK;
    struct string_list folders = {0};
    enum status status = folders_list(verifier->name, verifier->root, &folders, error);
    uint64_t signature = folders_sign_file(&folders, verifier->format, header);
    string_list_free(&folders);
    if (status != STATUS_OK || expectations_have_signature(verifier->expected, signature))
        return status;
    struct finding finding = {WHOLE_ROW, ROW_OTHER_SIGNATURE, signature, .line = line,
                              .text = text_excerpt(header)};
    return add_finding(verifier, finding, error);
}

enum status verifier_check_rows(struct verifier *verifier, struct batch *batch, struct error *error)
{
    bool has_checks =
        verifier->wanted || (verifier->expected->rows.refused && !verifier->is_converted);
    for (size_t i = 0; i < batch->count; i++) {
        if (has_checks && check_block(verifier, &batch->blocks[i], error) != STATUS_OK)
            return STATUS_ERROR;
        verifier->report->rows += batch->blocks[i].rows;
    }
    if (verifier->report->has_refusal)
        batch->count = 0;
    return STATUS_OK;
}

/* The selection has not seen this header yet, but it goes by the fields' numbers if at all. */
static size_t place_of(const struct verifier *verifier, size_t column)
{
    if (!verifier->selection)
        return column;
    return strtoul(verifier->selection->names->items[column], NULL, 10) - 1;
}

static bool is_misplaced(const struct verifier *verifier, size_t place, uint64_t name_hash)
{
    bool is_elsewhere = false;
    for (size_t i = 0; i < verifier->field_count; i++) {
        if (expectations_field(verifier->expected, i)->name_hash != name_hash)
            continue;
        if (place_of(verifier, i) == place)
            return false;
        is_elsewhere = true;
    }
    return is_elsewhere;
}

static enum status check_places(struct verifier *verifier, struct span header, uint64_t line,
                                struct error *error)
{
    size_t width = verifier->selection ? verifier->expected->numbered_width : verifier->field_count;
    struct span *names = (struct span *)buffer_reserve(&verifier->fields, width * sizeof *names);
    if (!names)
        return error_no_memory(error);
    struct field_walk walk;
    fields_begin(&walk, verifier->format, header);
    size_t count = size_min(fields_next_row(&walk, names, width), width);
    struct string_set seen = {0};
    enum status status = STATUS_OK;
    for (size_t place = 0; place < count && status != STATUS_ERROR; place++) {
        const char *name = field_text(verifier->format, names[place], &verifier->scratch);
        uint64_t hash = column_name_hash(verifier->format, span_of(name));
        /* A name that comes twice, in any letter case, can have only one of its places. */
        char key[24];
        snprintf(key, sizeof key, "%" PRIx64, hash);
        status = string_set_add(&seen, key, error);
        if (status != STATUS_OK || !*name || !is_misplaced(verifier, place, hash))
            continue;
        struct finding finding = {WHOLE_ROW, ROW_MISPLACED_NAME, .line = line,
                                  .text = text_excerpt(header)};
        status = add_finding(verifier, finding, error);
    }
    string_set_free(&seen);
    return status == STATUS_ERROR ? status : STATUS_OK;
}

enum status verifier_check_header(struct verifier *verifier, struct span header, uint64_t line,
                                  struct error *error)
{
    verifier->has_header = true;
    if (check_signature(verifier, header, line, error) != STATUS_OK)
        return STATUS_ERROR;
    if (!(verifier->expected->rows.refused & ROW_MISPLACED_NAME) || verifier->report->has_refusal)
        return STATUS_OK;
    return check_places(verifier, header, line, error);
}

enum status verifier_begin_file(struct verifier *verifier, const struct input_file *file,
                                const char *name, struct error *error)
{
    verifier->name = name;
    verifier->format = file->format;
    verifier->is_converted = file->converted;
    verifier->has_title = file->offset > UTF8_MARK_SIZE;
    verifier->has_header = false;
    verifier->has_rows = false;
    verifier->line_end_size = 0;
    verifier->last_row.trait = 0;
    if (file->title_fields <= verifier->expected->title_fields)
        return STATUS_OK;
    return verifier_check_dropped(verifier, ROW_OTHER_TITLE, 1, error);
}

enum status verifier_check_dropped(struct verifier *verifier, unsigned trait, uint64_t line,
                                   struct error *error)
{
    return add_finding(verifier, (struct finding){WHOLE_ROW, trait, .line = line}, error);
}

void verifier_report_stray_quote(struct verifier *verifier, uint64_t line)
{
    struct error unused;
    add_finding(verifier, (struct finding){WHOLE_ROW, ROW_JOINED_LINES, .line = line, .lines = 1},
                &unused);
}

enum status verifier_end_file(struct verifier *verifier, struct error *error)
{
    if (!verifier->name)
        return STATUS_OK;
    struct finding finding = verifier->last_row;
    if (verifier->has_title && !verifier->has_header && !verifier->has_rows)
        finding = (struct finding){WHOLE_ROW, ROW_OTHER_TITLE, .line = 1};
    enum status status = finding.trait ? add_finding(verifier, finding, error) : STATUS_OK;
    verifier->name = NULL;
    return status;
}

struct verifier *verifier_open(const struct input_plan *plan, const struct selection *selection,
                               struct error *error)
{
    size_t count = expectations_field_count(plan->expectations);
    if (count == 0 || (selection && selection->names->count != count)) {
        error_set(error, "the table's columns are not those that --private was told of");
        return NULL;
    }
    struct verifier *verifier = memory_allocate(sizeof *verifier, error);
    if (!verifier)
        return NULL;
    *verifier = (struct verifier){plan->expectations, plan->report, selection,
                                  plan->paths->query.settings->directory, .field_count = count};
    verifier->states = memory_allocate(count * sizeof *verifier->states, error);
    verifier->watched = memory_allocate(count * sizeof *verifier->watched, error);
    if (!verifier->states || !verifier->watched) {
        verifier_close(verifier);
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        struct trait_watch watch = expectations_field(plan->expectations, i)->watch;
        verifier->states[i].wanted = watch.refused | watch.noted;
        verifier->states[i].latest_kinds = KIND_ANY;
        verifier->wanted |= verifier->states[i].wanted;
    }
    return verifier;
}

void verifier_close(struct verifier *verifier)
{
    if (!verifier)
        return;
    buffer_free(&verifier->fields);
    buffer_free(&verifier->scratch);
    free(verifier->states);
    free(verifier->watched);
    free(verifier);
}
