/* Holds each sampled row to the table as the database would, and names the first of each fault. */
#include "describe/description.h"

#include "describe/rows.h"
#include "rows/kinds.h"

enum fault {
    FAULT_STRAY_QUOTE,
    FAULT_NARROW,
    FAULT_WIDE,
    FAULT_QUOTES,
    FAULT_LINE_END,
    FAULT_CR,
    FAULT_COUNT
};

static const char *const FAULTS[] = {
    [FAULT_STRAY_QUOTE] = "a stray quote, which would join rows; mend it",
    [FAULT_NARROW] = "too few fields, so its last columns are NULL",
    [FAULT_WIDE] = "too many fields, which go to spare columns; a value may have been split",
    [FAULT_QUOTES] = "quotes, which stay in its values",
    [FAULT_LINE_END] = "another line end than those before it, and may not load",
    [FAULT_CR] = "a CR outside quotes, and will not load",
};

static bool has_bare_cr(const struct row_format *format, const struct sampled_row *row)
{
    struct quote_state state = {0};
    if (*format->terminator == '\r' || !memchr(row->text.data, '\r', row->text.size))
        return false;
    for (size_t at = 0; at + 2 < row->text.size; at++)
        if (!rows_follow_escapes(format, row->text.data[at], &state) && !state.quoted &&
            row->text.data[at] == '\r')
            return true;
    return false;
}

/* `width` is that of its file's rows, and `first` is the first of them. */
static enum fault fault_of(const struct description *description, const struct sampled_row *row,
                           size_t width, const struct sampled_row *first)
{
    if (row->has_stray_quote)
        return FAULT_STRAY_QUOTE;
    if (row->width != width)
        return row->width < width ? FAULT_NARROW : FAULT_WIDE;
    if ((row->quotes & DOUBLE_QUOTES) && description->format.quote != '"' && !*description->null)
        return FAULT_QUOTES;
    if (row_has_other_end(row, first))
        return FAULT_LINE_END;
    return has_bare_cr(&description->format, row) ? FAULT_CR : FAULT_COUNT;
}

/* Without the empty names at its end. */
static size_t count_names(const struct description *description, const struct sampled_row *header)
{
    struct span fields[COLUMN_LIMIT];
    size_t count =
        header->width > 0 ? row_fields(&description->format, header, fields, COLUMN_LIMIT) : 0;
    while (count > 0 && span_without_spaces(fields[count - 1]).size == 0)
        count--;
    return count;
}

/* A row's trailing delimiter is the other reason for a header that is one short. */
static bool lacks_first_name(const struct description *description, const struct sampled_file *file)
{
    size_t filled = 0;
    for (size_t i = 0; i < file->row_count; i++) {
        if (file->rows[i].width != file->header.width + 1)
            return false;
        filled += count_names(description, &file->rows[i]) == file->rows[i].width;
    }
    return file->header.width > 0 && filled * 2 > file->row_count;
}

/* Files with other headers may have other columns, and are then matched by name. */
static size_t expected_width(const struct description *description, const struct sampled_file *file)
{
    for (size_t i = 0; i < file->row_count && !description->lacks_first_name; i++)
        if (file->rows[i].width == file->header.width)
            return file->header.width;
    return size_max(description->width, count_names(description, &file->header));
}

/* Lines of one length, or with spaces that line up. */
static bool has_fixed_width(const struct sampled_file *file)
{
    size_t equal = 0, padded = 0;
    for (const struct sampled_row *row = file->rows; row < file->rows + file->row_count; row++) {
        const uint8_t *gap = memmem(row->text.data, row->text.size, "  ", 2);
        equal += row->text.size == file->rows->text.size && row->text.size > 20;
        padded += gap != NULL;
    }
    return file->row_count > 1 && size_max(equal, padded) * 10 >= file->row_count * 9;
}

void row_faults_note(struct description *description)
{
    size_t widest = 0, narrowest = SIZE_MAX;
    unsigned noted = 1U << FAULT_COUNT;
    description->lacks_first_name = lacks_first_name(description, description->files);
    for (struct sampled_file *file = description->files;
         file < description->files + description->file_count; file++) {
        size_t kept = 0, width = expected_width(description, file);
        widest = size_max(widest, count_names(description, &file->header));
        for (size_t i = 0; i < file->row_count; i++) {
            struct sampled_row row = file->rows[i];
            enum fault fault = fault_of(description, &row, width, kept > 0 ? file->rows : &row);
            if (!(noted >> fault & 1))
                description_note_row(description, file, &row,
                                     description->chosen.fills_missing == SWITCH_OFF &&
                                             row.width != width
                                         ? "another number of fields"
                                         : FAULTS[fault]);
            noted |= 1U << fault;
            if (row.has_stray_quote ||
                (row.width != width && description->chosen.fills_missing == SWITCH_OFF))
                continue;
            widest = size_max(widest, row.width);
            narrowest = size_min(narrowest, row.width);
            file->rows[kept++] = row;
        }
        file->row_count = kept;
    }
    description->width = widest;
    description->fills_missing = description->chosen.fills_missing == SWITCH_UNSET
                                     ? narrowest < widest
                                     : description->chosen.fills_missing == SWITCH_ON;
    description->doubts |= noted & (1U << FAULT_NARROW | 1U << FAULT_WIDE) ? 1U << DOUBT_WIDTH : 0;
    if (widest == 1 && has_fixed_width(description->files) &&
        !(kinds_of_row(&description->format, description->files->rows) &
          (KIND_TIMESTAMP | KIND_INSTANT | KIND_UUID)))
        description_doubt(description, DOUBT_DELIMITER,
                          "The lines look like fixed width, so each is one value; split it with "
                          "substr(), or use the fixedwidth formatter.");
    if (description->lacks_first_name)
        description_doubt(
            description, DOUBT_WIDTH,
            "The header has one name too few, which is taken to be the first, as R writes it.");
}
