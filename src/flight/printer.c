#include "flight/printer.h"

#include <unistd.h>

#include "base/system.h"

#define ROWS_AT_ONCE (256 * KIB)

static enum status start(struct printer *printer, const struct string_list *names,
                         struct error *error)
{
    bool is_due = printer->header && !printer->started;
    printer->started = true;
    return is_due ? columnar_write_header(names, &printer->out, error) : STATUS_OK;
}

/* Where columns may be missing, one in another letter case is another column. */
static enum status choose(struct printer *printer, struct columnar_reader *reader,
                          struct error *error)
{
    const struct string_list *names =
        printer->wanted.count > 0 ? &printer->wanted : &printer->first_names;
    for (size_t i = 0; i < reader->column_count && !printer->started; i++)
        if (!string_list_add(&printer->first_names, strdup(reader->columns[i].name)))
            return error_no_memory(error);
    if (!printer->picks && !(printer->picks = calloc(names->count + 1, sizeof *printer->picks)))
        return error_no_memory(error);
    if (start(printer, names, error) != STATUS_OK ||
        columnar_match(reader->columns, reader->column_count, names, !printer->fill_missing,
                       printer->picks, error) != STATUS_OK)
        return STATUS_ERROR;
    for (size_t i = 0; i < names->count && !printer->fill_missing; i++)
        if (printer->picks[i].place == NO_PLACE)
            return error_set(error, "the data has no column \"%s\"", names->items[i]);
    if (names == &printer->first_names && reader->column_count != names->count)
        return error_set(error,
                         "a later schema has other columns than the first; name those to keep");
    return reader->methods->choose(reader, printer->picks, names->count, error);
}

enum status printer_take(struct printer *printer, struct columnar_reader *reader,
                         struct error *error)
{
    if (reader->has_new_columns)
        return choose(printer, reader, error);
    enum status status;
    while ((status = reader->methods->write_rows(reader, &printer->out, ROWS_AT_ONCE, error)) ==
           STATUS_OK)
        if (printer_flush(printer, error) != STATUS_OK)
            return STATUS_ERROR;
    return status == STATUS_END ? STATUS_OK : status;
}

enum status printer_flush(struct printer *printer, struct error *error)
{
    if (printer->wanted.count > 0 && start(printer, &printer->wanted, error) != STATUS_OK)
        return STATUS_ERROR;
    struct span text = buffer_span(&printer->out);
    if (printer->out.failed)
        return error_no_memory(error);
    buffer_clear(&printer->out);
    return system_write_all(STDOUT_FILENO, text.data, text.size)
               ? STATUS_OK
               : error_set(error, "cannot write the rows: %s", strerror(errno));
}

void printer_free(struct printer *printer)
{
    string_list_free(&printer->first_names);
    free(printer->picks);
    buffer_free(&printer->out);
}
