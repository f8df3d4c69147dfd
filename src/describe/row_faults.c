#include "describe/row_faults.h"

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
static enum fault fault_of(const struct dialect *dialect, const struct sampled_row *row,
                           size_t width, const struct sampled_row *first)
{
    if (row->has_stray_quote)
        return FAULT_STRAY_QUOTE;
    if (row->width != width)
        return row->width < width ? FAULT_NARROW : FAULT_WIDE;
    if ((row->quotes & DOUBLE_QUOTES) && dialect->format.quote != '"' && !dialect->is_dump)
        return FAULT_QUOTES;
    if (row_has_other_end(row, first))
        return FAULT_LINE_END;
    return has_bare_cr(&dialect->format, row) ? FAULT_CR : FAULT_COUNT;
}

/* Without the empty names at its end. */
static size_t count_names(const struct row_format *format, const struct sampled_row *header)
{
    struct span fields[COLUMN_LIMIT];
    size_t count = header->width > 0 ? row_fields(format, header, fields, COLUMN_LIMIT) : 0;
    while (count > 0 && span_without_spaces(fields[count - 1]).size == 0)
        count--;
    return count;
}

/* A row's trailing delimiter is the other reason for a header that is one short. */
static bool lacks_first_name(const struct row_format *format, const struct file_rows *file)
{
    size_t filled = 0;
    for (size_t i = 0; i < file->data.count; i++) {
        if (file->data.rows[i].width != file->header.width + 1)
            return false;
        filled += count_names(format, &file->data.rows[i]) == file->data.rows[i].width;
    }
    return file->header.width > 0 && filled * 2 > file->data.count;
}

/* Files with other headers may have other columns, and are then matched by name. */
static size_t expected_width(const struct dialect *dialect, const struct file_rows *file,
                             bool header_is_short)
{
    for (size_t i = 0; i < file->data.count && !header_is_short; i++)
        if (file->data.rows[i].width == file->header.width)
            return file->header.width;
    return size_max(dialect->width, count_names(&dialect->format, &file->header));
}

/* Lines of one length, or with spaces that line up. */
static bool has_fixed_width(const struct file_rows *file)
{
    size_t equal = 0, padded = 0;
    for (const struct sampled_row *row = file->data.rows; row < file->data.rows + file->data.count;
         row++) {
        const uint8_t *gap = memmem(row->text.data, row->text.size, "  ", 2);
        equal += row->text.size == file->data.rows->text.size && row->text.size > 20;
        padded += gap != NULL;
    }
    return file->data.count > 1 && size_max(equal, padded) * 10 >= file->data.count * 9;
}

struct survey {
    const struct dialect *dialect;
    bool rejects_misfits;
    struct row_widths widths;
    size_t narrowest;
    unsigned noted; /* a bit for each fault */
};

static void survey_file(struct survey *survey, struct file_rows *file, struct advice *advice)
{
    const struct dialect *dialect = survey->dialect;
    struct row_widths *widths = &survey->widths;
    struct sampled_row *rows = file->data.rows;
    size_t width = expected_width(dialect, file, widths->lacks_first_name);
    size_t kept = 0;
    widths->widest = size_max(widths->widest, count_names(&dialect->format, &file->header));
    for (size_t i = 0; i < file->data.count; i++) {
        struct sampled_row row = rows[i];
        enum fault fault = fault_of(dialect, &row, width, kept > 0 ? rows : &row);
        bool is_rejected = survey->rejects_misfits && row.width != width;
        if (fault != FAULT_COUNT && !(survey->noted & 1U << fault))
            advice_note_row(advice, file->name, row.line, row.text,
                            is_rejected ? "another number of fields" : FAULTS[fault]);
        survey->noted |= 1U << fault;
        if (row.has_stray_quote || is_rejected)
            continue;
        widths->widest = size_max(widths->widest, row.width);
        survey->narrowest = size_min(survey->narrowest, row.width);
        rows[kept++] = row;
    }
    file->data.count = kept;
}

static bool is_one_typed_value(const struct row_format *format, const struct sampled_row *row)
{
    return kinds_of_row(format, row) & (KIND_TIMESTAMP | KIND_INSTANT | KIND_UUID);
}

struct row_widths row_faults_note(struct layout *layout, const struct dialect *dialect,
                                  const struct chosen *chosen, struct advice *advice)
{
    struct survey survey = {dialect, chosen->fills_missing == SWITCH_OFF, .narrowest = SIZE_MAX};
    struct row_widths *widths = &survey.widths;
    widths->widest = layout->kept_blanks > 0;
    widths->lacks_first_name = lacks_first_name(&dialect->format, layout->files);
    for (size_t i = 0; i < layout->file_count; i++)
        survey_file(&survey, &layout->files[i], advice);
    widths->fills_missing = chosen->fills_missing == SWITCH_UNSET
                                ? survey.narrowest < widths->widest
                                : chosen->fills_missing == SWITCH_ON;
    if (survey.noted & (1U << FAULT_NARROW | 1U << FAULT_WIDE)) {
        widths->are_uneven = chosen->fills_missing == SWITCH_UNSET;
        advice->doubts |= 1U << DOUBT_WIDTH;
    }
    if (widths->widest == 1 && dialect->fit == FIT_NONE && has_fixed_width(layout->files) &&
        !is_one_typed_value(&dialect->format, layout->files->data.rows))
        advice_doubt(advice, DOUBT_DELIMITER,
                     "The lines look like fixed width, so each is one value; split it with "
                     "substr(), or use the fixedwidth formatter.");
    if (widths->lacks_first_name)
        advice_doubt(
            advice, DOUBT_WIDTH,
            "The header has one name too few, which is taken to be the first, as R writes it.");
    return *widths;
}
