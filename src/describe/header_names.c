#include "describe/header_names.h"

#include "rows/column_names.h"

/* None if it has no width. */
static size_t split_header(const struct columns *columns, const struct sampled_row *header,
                           struct span fields[COLUMN_LIMIT])
{
    return header->width > 0 ? row_fields(&columns->format.rows, header, fields, COLUMN_LIMIT) : 0;
}

static size_t find_column(const struct columns *columns, const char *name)
{
    size_t i = 0;
    while (i < columns->count &&
           !column_name_is(&columns->format.rows, span_of(name), columns->list[i].name))
        i++;
    return i;
}

size_t header_names_place(const struct columns *columns, const struct file_rows *file,
                          size_t places[COLUMN_LIMIT])
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t width = split_header(columns, &file->header, fields);
    size_t found = 0;
    bool is_doubled = false;
    memset(places, 0xFF, COLUMN_LIMIT * sizeof *places);
    for (size_t place = 0; place < width; place++) {
        size_t i = find_column(columns, field_text(&columns->format.rows, fields[place], &scratch));
        if (i == columns->count)
            continue;
        is_doubled |= places[i] != SIZE_MAX;
        places[i] = place;
        found++;
    }
    buffer_free(&scratch);
    return is_doubled ? 0 : found;
}

/* A second row of the header has the names that the first leaves out. */
static void name_in_order(struct columns *columns, const struct reading *reading)
{
    const struct row_format *format = &columns->format.rows;
    const struct file_rows *file = reading->layout.files;
    struct span first[COLUMN_LIMIT], second[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t firsts = split_header(columns, &file->header, first);
    size_t seconds = split_header(columns, &file->second_header, second);
    if (reading->widths.lacks_first_name)
        columns_add(columns, "row_name");
    for (size_t i = 0; columns->count < reading->widths.widest; i++) {
        const char *name = i < firsts ? field_text(format, first[i], &scratch) : "";
        if (!*name && i < seconds)
            name = field_text(format, second[i], &scratch);
        columns_add(columns, name);
    }
    buffer_free(&scratch);
}

/* Adds the names of a file that are new, if there is room. */
static void add_names(struct columns *columns, const struct file_rows *file)
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t width = split_header(columns, &file->header, fields);
    for (size_t i = 0; i < width && columns->count < COLUMN_LIMIT; i++) {
        const char *name = field_text(&columns->format.rows, fields[i], &scratch);
        if (find_column(columns, name) == columns->count)
            columns_add(columns, name);
    }
    buffer_free(&scratch);
}

/* The first file whose header is not that of the first, or NULL. */
static const struct file_rows *find_other_header(const struct reading *reading)
{
    const struct layout *layout = &reading->layout;
    struct column_names first = {0};
    for (size_t i = 0; i < layout->file_count && layout->has_header; i++) {
        struct span text = row_content(&layout->files[i].header);
        struct column_names names = column_names_of(&reading->dialect.format, text.data, text.size);
        if (i == 0)
            first = names;
        else if (text.size > 0 && column_names_compare(&first, &names) != NAMES_SAME)
            return &layout->files[i];
    }
    return NULL;
}

/* Takes the names of all files, if each shares most of its own with those before it. */
static bool unite_names(struct columns *columns, const struct reading *reading)
{
    size_t places[COLUMN_LIMIT];
    if (reading->layout.has_moved_header || reading->widths.lacks_first_name)
        return false;
    for (size_t i = 0; i < reading->layout.file_count; i++) {
        const struct file_rows *file = &reading->layout.files[i];
        size_t before = columns->count;
        size_t known = header_names_place(columns, file, places);
        add_names(columns, file);
        if (known * 2 < size_min(before, file->header.width) ||
            header_names_place(columns, file, places) < file->header.width)
            return false;
    }
    return true;
}

/* Returns whether there are any. */
static bool mark_lacked(struct columns *columns, const struct layout *layout)
{
    size_t places[COLUMN_LIMIT];
    bool is_lacked = false;
    for (size_t i = 0; i < layout->file_count; i++) {
        header_names_place(columns, &layout->files[i], places);
        for (size_t k = 0; k < columns->count && layout->files[i].header.width > 0; k++) {
            columns->list[k].is_lacked |= places[k] == SIZE_MAX;
            is_lacked |= places[k] == SIZE_MAX;
        }
    }
    return is_lacked;
}

bool header_names_take(struct columns *columns, const struct reading *reading,
                       const struct table_options *given, struct advice *advice)
{
    for (size_t i = 0; i < size_min(given->columns.count, COLUMN_LIMIT); i++)
        columns_add(columns, given->columns.items[i]);
    if (columns->count > 0)
        return true;
    assert(reading->layout.files);
    const struct file_rows *other = find_other_header(reading);
    if (other && !reading->widths.are_uneven && unite_names(columns, reading)) {
        bool is_lacked = mark_lacked(columns, &reading->layout);
        advice_note(advice, is_lacked ? "Some files lack some of the columns."
                                      : "The files have their columns in different orders.");
        return true;
    }
    columns_clear_list(columns);
    name_in_order(columns, reading);
    if (other) {
        advice_doubt(advice, DOUBT_HEADER,
                     "Undecided: %s has other names in its header:", other->name);
        advice_note(advice, "  | %s", text_excerpt(other->header.text).text);
    }
    return false;
}
