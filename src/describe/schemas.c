#include "describe/schemas.h"

#include "describe/rows.h"
#include "describe/widening.h"
#include "rows/column_names.h"
#include "rows/kinds.h"
#include "rows/traits.h"
#include "wire/converter_frames.h"

enum { NAME, TYPE, VALUE, IS_FOLDER, FIELD_COUNT };

/* What a request's head has room for. */
#define OPTIONS_LIMIT (60 * KIB)

static const struct row_format CSV = PLAIN_CSV;

/* A name that any of the files has. */
struct entry {
    struct described_column column;
    bool is_folder, is_untyped, is_undecided;
    char *unsupported; /* why it cannot be read, or NULL */
    unsigned kinds;    /* of a folder's values */
    size_t files, latest_file;
};

struct catalogue {
    struct entry *entries;
    size_t count;
    const char *wanted; /* an option that some column needs, and that has not been settled */
    const struct sample *sample;
    const struct table_options *given;
    const struct buffer *added; /* options */
    struct buffer signatures;
    bool has_twins; /* two columns of one very name */
};

static bool is_schema(const struct sampled_file *file)
{
    return span_starts_with(sampled_start(file), SCHEMA_HEADER);
}

bool schemas_are_sampled(const struct sample *sample)
{
    for (size_t i = 0; i < sample->file_count; i++)
        if (is_schema(&sample->files[i]))
            return true;
    return false;
}

static struct entry *find(const struct catalogue *catalogue, const char *name, bool exactly)
{
    for (struct entry *entry = catalogue->entries; entry < catalogue->entries + catalogue->count;
         entry++)
        if (exactly ? strcmp(entry->column.name, name) == 0
                    : column_names_are_alike(entry->column.name, name))
            return entry;
    return NULL;
}

static struct entry *find_or_add(struct catalogue *catalogue, const char *name, size_t file,
                                 bool is_folder)
{
    struct entry *entry = find(catalogue, name, true);
    catalogue->has_twins |= entry && !is_folder && entry->latest_file == file;
    if (!entry && (file > 0 || is_folder))
        entry = find(catalogue, name, false);
    if (entry && (is_folder || entry->latest_file != file))
        return entry;
    catalogue->entries = allocated(realloc(catalogue->entries, ++catalogue->count * sizeof *entry));
    entry = &catalogue->entries[catalogue->count - 1];
    *entry = (struct entry){.column.name = allocated(strdup(name)),
                            .is_folder = is_folder,
                            .is_untyped = true,
                            .kinds = KIND_ANY,
                            .latest_file = SIZE_MAX};
    return entry;
}

/* Only what is known here goes into the statement, and only where the URL is silent. */
static void want_option(struct catalogue *catalogue, const char *option)
{
    const struct table_options *given = catalogue->given;
    const struct {
        const char *text;
        enum table_switch given;
    } options[] = {{"binary=text", given->binary_as_text},
                   {"lists=array", given->lists_as_arrays},
                   {"durations=interval", given->durations_as_intervals}};
    struct span added = buffer_span(catalogue->added);
    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (strcmp(option, options[i].text) == 0 && options[i].given == SWITCH_UNSET &&
            !memmem(added.data, added.size, option, strlen(option)))
            catalogue->wanted = options[i].text;
}

static void set_text(char **target, char *text)
{
    free(*target);
    *target = allocated(text);
}

static void take_advice(struct catalogue *catalogue, struct entry *entry, const char *advice)
{
    if (text_starts_with(advice, ADVICE_OPTION))
        want_option(catalogue, advice + strlen(ADVICE_OPTION));
    else if (text_starts_with(advice, ADVICE_UNSUPPORTED))
        set_text(&entry->unsupported, strdup(advice + strlen(ADVICE_UNSUPPORTED)));
    else if (text_starts_with(advice, ADVICE_NOTE) && !entry->column.note)
        set_text(&entry->column.note, strdup(advice + strlen(ADVICE_NOTE)));
}

static bool are_both(const char *a, const char *b, const char *one, const char *other)
{
    return (text_starts_with(a, one) && text_starts_with(b, other)) ||
           (text_starts_with(b, one) && text_starts_with(a, other));
}

static void take_type(struct catalogue *catalogue, struct entry *entry, const char *type)
{
    struct short_text *known = &entry->column.type;
    /* It goes into the statement as it is. */
    if (type[strspn(type, "abcdefghijklmnopqrstuvwxyz0123456789(,) []")])
        type = "text";
    if (entry->is_untyped)
        text_copy(known->text, sizeof known->text, type);
    if (entry->is_undecided || type_widen(known, type))
        return;
    if (are_both(known->text, type, "text", "bytea"))
        want_option(catalogue, "binary=text");
    bool fails = are_both(known->text, type, "timestamptz", "timestamp") &&
                 text_starts_with(known->text, "timestamp") && text_starts_with(type, "timestamp");
    set_text(&entry->column.note,
             text_format("undecided: %s in one file and %s in another%s", known->text, type,
                         fails ? ", so a load fails; give each kind a table" : ""));
    *known = (struct short_text){"text"};
    entry->is_undecided = true;
}

static void add_row(struct catalogue *catalogue, const struct span fields[FIELD_COUNT], size_t file,
                    struct buffer *scratch)
{
    bool is_folder = strcmp(field_text(&CSV, fields[IS_FOLDER], scratch), "true") == 0;
    struct entry *entry =
        find_or_add(catalogue, field_text(&CSV, fields[NAME], scratch), file, is_folder);
    if (entry->latest_file == file)
        return;
    entry->latest_file = file;
    entry->files++;
    if (is_folder && fields[VALUE].size > 0)
        entry->kinds &= kinds_of(field_text(&CSV, fields[VALUE], scratch));
    if (!is_folder)
        take_advice(catalogue, entry, field_text(&CSV, fields[VALUE], scratch));
    bool is_untyped = !is_folder && span_is(fields[VALUE], ADVICE_UNTYPED);
    if (entry->is_untyped || !is_untyped)
        take_type(catalogue, entry, field_text(&CSV, fields[TYPE], scratch));
    entry->is_untyped &= is_untyped;
}

static void add_file(struct catalogue *catalogue, const struct sampled_file *file, size_t number)
{
    struct buffer scratch = {0};
    struct span fields[FIELD_COUNT];
    struct field_walk walk;
    fields_begin(&walk, &CSV, sampled_start(file));
    for (fields_next_row(&walk, NULL, 0); walk.position < walk.rows.size;) {
        if (fields_next_row(&walk, fields, FIELD_COUNT) != FIELD_COUNT)
            continue;
        if (span_is(fields[IS_FOLDER], SCHEMA_SIGNATURE)) {
            uint64_t signature = strtoull(field_text(&CSV, fields[NAME], &scratch), NULL, 10);
            buffer_append(&catalogue->signatures, &signature, sizeof signature);
        } else {
            add_row(catalogue, fields, number, &scratch);
        }
    }
    buffer_free(&scratch);
}

static struct catalogue catalogue_of(const struct sample *sample, const struct table_options *given,
                                     const struct advice *advice)
{
    struct catalogue catalogue = {.sample = sample, .given = given, .added = &advice->options};
    for (size_t i = 0; i < sample->file_count; i++)
        if (is_schema(&sample->files[i]))
            add_file(&catalogue, &sample->files[i], i);
    return catalogue;
}

static void catalogue_free(struct catalogue *catalogue)
{
    for (size_t i = 0; i < catalogue->count; i++) {
        free(catalogue->entries[i].column.name);
        free(catalogue->entries[i].column.note);
        free(catalogue->entries[i].unsupported);
    }
    free(catalogue->entries);
    buffer_free(&catalogue->signatures);
}

bool schemas_add_option(const struct sample *sample, const struct table_options *given,
                        struct advice *advice)
{
    struct catalogue catalogue = catalogue_of(sample, given, advice);
    if (catalogue.wanted)
        buffer_printf(&advice->options, "&%s", catalogue.wanted);
    catalogue_free(&catalogue);
    return catalogue.wanted != NULL;
}

void folder_column_set_type(struct described_column *column, unsigned kinds)
{
    bool has_values = kinds != KIND_ANY;
    if (has_values && (kinds & KIND_DATE)) {
        column->type = (struct short_text){"date"};
        column->kind = KIND_DATE;
    } else if (has_values && (kinds & KIND_INTEGER)) {
        column->type = (struct short_text){"bigint"};
        column->kind = KIND_INTEGER;
    } else {
        column->type = (struct short_text){"text"};
    }
}

static void take(struct columns *columns, const struct sample *sample, const struct entry *entry)
{
    struct described_column *column = columns_add(columns, entry->column.name);
    column->type = entry->column.type;
    column->is_folder = entry->is_folder;
    column->is_lacked = entry->files < sample->file_count;
    column->traits = FIELD_FILLED;
    if (entry->column.note)
        set_text(&column->note, strdup(entry->column.note));
    else if (entry->is_folder)
        set_text(&column->note, strdup("from the folders' names"));
    else if (column->is_lacked)
        set_text(&column->note,
                 text_format("only in %zu of %zu files", entry->files, sample->file_count));
    if (entry->is_folder && !entry->column.note)
        folder_column_set_type(column, entry->kinds);
    if (!sample->saw_all_files)
        type_unbound(&column->type);
}

/* By name, so that the table stays right whichever file comes first. */
static void take_all(struct columns *columns, const struct catalogue *catalogue,
                     struct advice *advice)
{
    const struct sample *sample = catalogue->sample;
    for (size_t i = 0; i < catalogue->count; i++) {
        const struct entry *entry = &catalogue->entries[i];
        const char *name = entry->column.name;
        if (entry->unsupported) {
            advice_note(advice, "Left out, since %s: %s", entry->unsupported, name);
            words_add(&columns->unreadable, "%s", name);
        } else if (entry->files < sample->file_count &&
                   catalogue->given->nulls_absent == SWITCH_OFF) {
            advice_note(advice, "Left out, since only %zu of %zu files have it: %s", entry->files,
                        sample->file_count, name);
        } else if (!catalogue->has_twins || !entry->is_folder) {
            take(columns, sample, entry);
        }
    }
    if (catalogue->has_twins)
        advice_note(advice, "Two columns have one name, so all go by the first file's order.");
    else
        columns_go_by_name(columns, catalogue->given, advice);
}

static enum status take_given(struct columns *columns, const struct catalogue *catalogue,
                              struct advice *advice, struct error *error)
{
    const struct table_options *given = catalogue->given;
    for (size_t i = 0; i < given->columns.count; i++) {
        const char *name = given->columns.items[i];
        const struct entry *entry = find(catalogue, name, true);
        if (!entry)
            entry = find(catalogue, name, false);
        if (!entry)
            return error_set(error, "no file has a column or folder \"%s\"", name);
        take(columns, catalogue->sample, entry);
        if (columns->list[i].is_lacked && given->nulls_absent == SWITCH_OFF)
            return error_set(error, "not every file has a column or folder \"%s\"", name);
    }
    columns_go_by_name(columns, given, advice);
    return STATUS_OK;
}

static enum status check_size(const struct columns *columns, const struct advice *advice,
                              struct error *error)
{
    if (columns->count == 0 || columns->count > COLUMN_LIMIT)
        return error_set(error,
                         "the files have %zu columns, and a table needs 1 to %d; choose with "
                         "?columns=",
                         columns->count, COLUMN_LIMIT);
    if (buffer_size(&advice->options) > OPTIONS_LIMIT)
        return error_set(error,
                         "the columns' names are too many for a LOCATION; choose with ?columns=");
    return STATUS_OK;
}

enum status schemas_describe(struct columns *columns, const struct sample *sample,
                             const struct table_options *given, struct advice *advice,
                             struct error *error)
{
    for (size_t i = 0; i < sample->file_count; i++)
        if (!is_schema(&sample->files[i]))
            return error_set(error, "%s is text among columnar files; describe each kind by itself",
                             sample->files[i].name);
    columns->sort = SORT_COLUMNAR;
    columns->has_names = true;
    columns->format = (struct format_clause){CSV, "", .encoding = "UTF8"};
    if (given->delimiter)
        columns->format.rows.delimiter = given->delimiter;
    columns->charset = "UTF-8";
    struct catalogue catalogue = catalogue_of(sample, given, advice);
    enum status status = STATUS_OK;
    if (given->columns.count == 0)
        take_all(columns, &catalogue, advice);
    else
        status = take_given(columns, &catalogue, advice, error);
    columns->signatures = catalogue.signatures;
    catalogue.signatures = (struct buffer){0};
    catalogue_free(&catalogue);
    return status == STATUS_OK ? check_size(columns, advice, error) : status;
}
