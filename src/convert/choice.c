#include "convert/choice.h"

#include "convert/folder_values.h"
#include "convert/row_output.h"
#include "rows/column_names.h"

static enum column_meaning meaning_of(const struct column_info *column,
                                      const struct value_options *options)
{
    const struct value_type *type = column->has_scalar_items ? &column->item : &column->type;
    switch (type->type) {
    case COLUMN_STRING:
        return MEANING_TEXT;
    case COLUMN_BINARY:
        return MEANING_BINARY;
    case COLUMN_TIMESTAMP:
        return type->has_zone ? MEANING_INSTANT : MEANING_LOCAL_TIME;
    case COLUMN_DURATION:
    case COLUMN_INTERVAL:
        return MEANING_INTERVAL;
    case COLUMN_TIME:
        return type->counts_time ? MEANING_INTERVAL : MEANING_ANY;
    case COLUMN_INTEGER:
        if (!type->counts_time)
            return options->durations_as_intervals ? MEANING_BARE_NUMBER : MEANING_ANY;
        return type->width == 4 ? MEANING_MONTHS
                                : (enum column_meaning)(MEANING_SECONDS + type->scale / 3);
    default:
        return MEANING_ANY;
    }
}

/* The daemon is told too, since it alone sees all the runs of a load. */
static enum status note(const struct conversion *conversion, size_t position,
                        enum column_meaning meaning, struct error *error)
{
    struct task *task = conversion->task;
    struct column_sighting sighting = {position, meaning, task_names(task)->items[position],
                                       conversion->path};
    enum status status = seen_columns_add(&task->seen, sighting, error);
    return status == STATUS_OK    ? output_column(task, sighting, error)
           : status == STATUS_END ? STATUS_OK
                                  : status;
}

/* For a name that is no column of the file. The constants are pointed to later, when their buffer
 * no longer moves. */
static enum status pick_constant(struct conversion *conversion,
                                 const struct columnar_reader *reader, size_t position,
                                 struct error *error)
{
    const char *name = task_names(conversion->task)->items[position], *problem = NULL;
    struct buffer *constants = &conversion->constants;
    struct string_list folders = {0};
    enum status status = folders_list(conversion->path, conversion->task->root, &folders, error);
    const char *value = status == STATUS_OK ? folders_find(&folders, name) : NULL;
    enum column_meaning meaning = value ? MEANING_ANY : MEANING_ABSENT;
    size_t before = buffer_size(constants);
    if (value)
        problem = folders_append_value(constants, reader, value);
    else if (conversion->task->options.nulls_absent == SWITCH_ON)
        field_append_null(constants, FORM_FIELD);
    else if (status == STATUS_OK)
        status = error_set(error, "it has no column \"%s\", nor a folder %s=...", name, name);
    conversion->picks[position].constant.size = buffer_size(constants) - before;
    string_list_free(&folders);
    if (problem)
        return error_set(error, "folder %s: %s", name, problem);
    return status == STATUS_OK ? note(conversion, position, meaning, error) : status;
}

static enum status point_to_constants(struct conversion *conversion, struct error *error)
{
    const uint8_t *next = buffer_span(&conversion->constants).data;
    for (size_t i = 0; i < task_names(conversion->task)->count;
         next += conversion->picks[i++].constant.size)
        conversion->picks[i].constant.data = next;
    return conversion->constants.failed ? error_no_memory(error) : STATUS_OK;
}

static enum status refuse_other_set(const struct task *task, const char *name, bool lacks,
                                    struct error *error)
{
    return error_set(
        error, "it %s the column \"%s\", which %s %s; choose among them with the option columns",
        lacks ? "lacks" : "has", name, task->reference, lacks ? "has" : "lacks");
}

/* Every file has the same set of columns, unless some are named; and those it has only once. */
static enum status check_unpicked(const struct conversion *conversion,
                                  const struct column_info *columns, size_t count,
                                  struct error *error)
{
    const struct task *task = conversion->task;
    const struct string_list *names = task_names(task);
    if (names == &task->names && count == names->count)
        return STATUS_OK;
    for (size_t place = 0; place < count; place++) {
        bool picked = false, doubled = false;
        for (size_t i = 0; i < names->count && !picked; i++) {
            picked = conversion->picks[i].place == place;
            doubled |= strcmp(columns[place].name, names->items[i]) == 0;
        }
        if (!picked && names == &task->names)
            return refuse_other_set(task, columns[place].name, false, error);
        if (!picked && doubled)
            return error_set(error, "it has the column \"%s\" twice", columns[place].name);
    }
    return STATUS_OK;
}

static enum status learn_names(struct task *task, const struct columnar_reader *reader,
                               struct error *error)
{
    for (size_t i = 0, known = task->names.count; i < reader->column_count && known == 0; i++)
        if (!string_list_add(&task->names, strdup(reader->columns[i].name)))
            return error_no_memory(error);
    return STATUS_OK;
}

enum status choice_make(struct conversion *conversion, const struct columnar_reader *reader,
                        struct error *error)
{
    struct task *task = conversion->task;
    if (learn_names(task, reader, error) != STATUS_OK)
        return STATUS_ERROR;
    const struct string_list *names = task_names(task);
    const struct column_info *columns = reader->columns;
    free(conversion->picks);
    struct pick *picks = conversion->picks =
        memory_allocate((names->count + 1) * sizeof *picks, error);
    if (!picks)
        return STATUS_ERROR;
    buffer_clear(&conversion->constants);
    enum status status = columnar_match(columns, reader->column_count, names, true, picks, error);
    for (size_t i = 0; i < names->count && status == STATUS_OK; i++) {
        if (picks[i].place != NO_PLACE)
            status =
                note(conversion, i, meaning_of(&columns[picks[i].place], &reader->options), error);
        else if (!conversion->is_reference)
            status = names == &task->names ? refuse_other_set(task, names->items[i], true, error)
                                           : pick_constant(conversion, reader, i, error);
    }
    if (status != STATUS_OK || conversion->is_reference)
        return status;
    return check_unpicked(conversion, columns, reader->column_count, error) == STATUS_OK
               ? point_to_constants(conversion, error)
               : STATUS_ERROR;
}

enum status choice_end(struct task *task, struct error *error)
{
    enum status status = task->frame_version > 0
                             ? STATUS_OK
                             : seen_columns_check(&task->seen, &task->options.columns, error);
    seen_columns_free(&task->seen);
    return status;
}
