#include "source/input_plan.h"

enum status input_plan_adopt_options(struct input_plan *plan, struct error *error)
{
    const struct table_options *options = &plan->paths->location.options;
    const struct row_format *format = &plan->format;
    bool selects = options->columns.count > 0;
    table_options_apply(options, &plan->format);
    if (options->verbatim != SWITCH_UNSET)
        plan->verbatim = options->verbatim == SWITCH_ON;
    const struct paths *paths = plan->paths;
    bool starts_with_text = paths->query.transform || paths->first_other < paths->first_columnar;
    bool needs_names = selects && !input_plan_numbers_fields(plan);
    if (!plan->header_row && starts_with_text && (needs_names || options->headers != HEADERS_USUAL))
        return error_refuse(error, 400, NULL, "table option %s needs a table with HEADER",
                            needs_names ? "columns" : "headers");
    if ((selects || options->file_delimiter) && !rows_have_physical_lines(format))
        return error_refuse(error, 400, NULL,
                            "table option %s needs rows that end in LF, CR or CRLF",
                            selects ? "columns" : "file-delimiter");
    if (options->file_delimiter && !row_format_lacks_escape(format) &&
        *options->file_delimiter == (char)(format->csv ? format->quote : format->escape))
        return error_refuse(error, 400, NULL,
                            "table option file-delimiter starts with the table's %s",
                            format->csv ? "QUOTE" : "ESCAPE");
    if (options->nulls_absent == SWITCH_ON && !selects)
        return error_refuse(error, 400, NULL, "table option absent needs the option columns");
    plan->seen->is_partial = paths->query.transform && options->part.count > 1;
    if (options->delimiter && format->csv && options->delimiter == format->quote)
        return error_refuse(error, 400, NULL, "table option delimiter is the table's QUOTE");
    return STATUS_OK;
}
