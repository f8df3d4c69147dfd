/* Describes Parquet and Arrow files, of which the server sends a row for each column and folder. */
#include "describe/description.h"

#include "describe/kinds.h"
#include "describe/rows.h"
#include "rows/column_names.h"
#include "wire/converter_frames.h"

enum { NAME, TYPE, VALUE, IS_FOLDER, FIELD_COUNT };

/* What a request's head has room for. */
#define OPTIONS_LIMIT (60 * KIB)

static const struct row_format CSV = PLAIN_CSV;

/* A name that any of the files has. */
struct entry {
    struct described_column column;
    bool is_folder;
    unsigned kinds; /* of a folder's values */
    size_t files, latest_file;
};

struct catalogue {
    struct entry *entries;
    size_t count;
};

static bool is_schema(const struct sampled_file *file)
{
    struct span text = buffer_span(&file->start);
    return text.size >= strlen(SCHEMA_HEADER) &&
           memcmp(text.data, SCHEMA_HEADER, strlen(SCHEMA_HEADER)) == 0;
}

bool schemas_are_sampled(const struct description *description)
{
    for (size_t i = 0; i < description->file_count; i++)
        if (is_schema(&description->files[i]))
            return true;
    return false;
}

static struct entry *find(const struct catalogue *catalogue, const char *name, bool exactly)
{
    for (struct entry *entry = catalogue->entries; entry < catalogue->entries + catalogue->count;
         entry++)
        if (exactly ? strcmp(entry->column.name, name) == 0
                    : column_name_is(&CSV, (struct span){(const uint8_t *)name, strlen(name)},
                                     entry->column.name))
            return entry;
    return NULL;
}

static struct entry *find_or_add(struct catalogue *catalogue, const char *name, size_t file,
                                 bool is_folder)
{
    struct entry *entry = find(catalogue, name, true);
    if (!entry && (file > 0 || is_folder))
        entry = find(catalogue, name, false);
    if (entry && (is_folder || entry->latest_file != file))
        return entry;
    catalogue->entries =
        description_need(realloc(catalogue->entries, ++catalogue->count * sizeof *entry));
    entry = &catalogue->entries[catalogue->count - 1];
    *entry = (struct entry){.column.name = description_need(strdup(name)),
                            .is_folder = is_folder,
                            .kinds = KIND_ANY,
                            .latest_file = SIZE_MAX};
    return entry;
}

static void add_row(struct catalogue *catalogue, const struct span fields[FIELD_COUNT], size_t file,
                    struct buffer *scratch)
{
    bool is_folder = strcmp(field_text(&CSV, fields[IS_FOLDER], scratch), "true") == 0;
    struct entry *entry =
        find_or_add(catalogue, field_text(&CSV, fields[NAME], scratch), file, is_folder);
    struct described_column *column = &entry->column;
    if (entry->latest_file == file)
        return;
    entry->latest_file = file;
    entry->files++;
    if (is_folder && fields[VALUE].size > 0)
        entry->kinds &= kinds_of(field_text(&CSV, fields[VALUE], scratch));
    const char *type = field_text(&CSV, fields[TYPE], scratch);
    if (entry->files > 1 && !column->note && strcmp(column->type.text, type) != 0)
        column->note = description_need(
            text_format("undecided: %s in one file and %s in another", column->type.text, type));
    /* It goes into the statement as it is. */
    bool is_plain = type[strspn(type, "abcdefghijklmnopqrstuvwxyz0123456789(,) ")] == '\0';
    text_copy(column->type.text, sizeof column->type.text,
              column->note || !is_plain ? "text" : type);
}

static void add_file(struct catalogue *catalogue, const struct sampled_file *file, size_t number)
{
    struct buffer scratch = {0};
    struct span fields[FIELD_COUNT];
    struct field_walk walk;
    fields_begin(&walk, &CSV, buffer_span(&file->start));
    for (fields_next_row(&walk, NULL, 0); walk.position < walk.rows.size;)
        if (fields_next_row(&walk, fields, FIELD_COUNT) == FIELD_COUNT)
            add_row(catalogue, fields, number, &scratch);
    buffer_free(&scratch);
}

static void take(struct description *description, const struct entry *entry)
{
    struct described_column *column = &description->columns[description->column_count++];
    const char *note = entry->column.note ? entry->column.note
                       : entry->is_folder ? "from the folders' names"
                                          : NULL;
    *column =
        (struct described_column){description_need(strdup(entry->column.name)), entry->column.type,
                                  note ? description_need(strdup(note)) : NULL};
    if (entry->is_folder && !entry->column.note && entry->kinds != KIND_ANY &&
        (entry->kinds & (KIND_INTEGER | KIND_DATE)))
        text_copy(column->type.text, sizeof column->type.text,
                  entry->kinds & KIND_DATE ? "date" : "bigint");
}

/* Takes what all the files have. */
static void take_common(struct description *description, const struct catalogue *catalogue)
{
    bool needs_option = false;
    for (const struct entry *entry = catalogue->entries;
         entry < catalogue->entries + catalogue->count; entry++) {
        bool is_common = entry->files == description->file_count;
        needs_option |= entry->is_folder || !is_common;
        if (is_common)
            take(description, entry);
        else
            description_note(description, "Left out, since only %zu of %zu files have it: %s",
                             entry->files, description->file_count, entry->column.name);
    }
    if (needs_option)
        description_name_columns(description);
}

static bool take_given(struct description *description, const struct catalogue *catalogue,
                       struct error *error)
{
    const struct string_list *names = &description->given.columns;
    for (size_t i = 0; i < names->count; i++) {
        const struct entry *entry = find(catalogue, names->items[i], true);
        if (!entry)
            entry = find(catalogue, names->items[i], false);
        if (!entry || entry->files < description->file_count) {
            error_set(error, "not every file has a column or folder \"%s\"", names->items[i]);
            return false;
        }
        take(description, entry);
    }
    return true;
}

bool schemas_describe(struct description *description, struct error *error)
{
    struct catalogue catalogue = {0};
    const struct sampled_file *text = NULL;
    for (size_t i = 0; i < description->file_count; i++) {
        if (is_schema(&description->files[i]))
            add_file(&catalogue, &description->files[i], i);
        else
            text = &description->files[i];
    }
    description->format = CSV;
    description->format.delimiter =
        description->given.delimiter ? description->given.delimiter : ',';
    description->null = "";
    description->encoding = "UTF8";
    description->charset = "UTF-8";
    description->columns = description_need(calloc(
        catalogue.count + description->given.columns.count + 1, sizeof *description->columns));
    if (!text && description->given.columns.count == 0)
        take_common(description, &catalogue);
    bool good = !text && take_given(description, &catalogue, error);
    if (text)
        error_set(error, "%s is text among columnar files; describe each kind by itself",
                  text->name);
    for (size_t i = 0; i < catalogue.count; i++) {
        free(catalogue.entries[i].column.name);
        free(catalogue.entries[i].column.note);
    }
    free(catalogue.entries);
    if (good && buffer_size(&description->added) > OPTIONS_LIMIT) {
        error_set(error, "the columns' names are too many for a LOCATION; choose with ?columns=");
        return false;
    }
    if (!good || (description->column_count > 0 && description->column_count <= COLUMN_LIMIT))
        return good;
    error_set(
        error,
        "the files have %zu columns in common, and a table needs 1 to %d; choose with ?columns=",
        description->column_count, COLUMN_LIMIT);
    return false;
}
