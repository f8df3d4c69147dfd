#include "convert/choice.h"

#include "base/system.h"
#include "rows/column_names.h"
#include "wire/converter_frames.h"

static const char NULL_FOLDER[] = "__HIVE_DEFAULT_PARTITION__";

/* Lists the keys and the values by turns, decoded, from the outermost folder. */
static enum status read_folders(const struct conversion *conversion, struct string_list *folders,
                                struct error *error)
{
    const char *root = conversion->task->root;
    const char *below = root ? system_path_within(conversion->path, root) : NULL;
    const char *path = below ? below : conversion->path;
    for (size_t length; path[length = strcspn(path, "/")]; path += length + 1) {
        size_t key = strcspn(path, "=");
        if (key == 0 || key >= length)
            continue;
        if (!string_list_add(folders, strndup(path, key)) ||
            !string_list_add(folders, strndup(path + key + 1, length - key - 1)))
            return error_no_memory(error);
        if (!text_decode_percents(folders->items[folders->count - 2]) ||
            !text_decode_percents(folders->items[folders->count - 1]))
            return error_set(error, "the name of a folder spells a zero byte");
    }
    return STATUS_OK;
}

static const char *append_folder_value(struct buffer *out, const char *value)
{
    if (strcmp(value, NULL_FOLDER) != 0)
        return field_append_text(out, span_of(value));
    field_append_null(out, FORM_FIELD);
    return NULL;
}

/* The constants are pointed to later, when their buffer no longer moves. */
static enum status pick_folder(struct conversion *conversion, struct pick *pick, const char *name,
                               struct error *error)
{
    struct string_list folders = {0};
    enum status status = read_folders(conversion, &folders, error);
    size_t at = folders.count, before = buffer_size(&conversion->constants);
    while (status == STATUS_OK && at > 0 && !column_names_are_alike(folders.items[at - 2], name))
        at -= 2;
    if (status == STATUS_OK && at == 0)
        status = error_set(error, "it has no column \"%s\", nor a folder %s=...", name, name);
    const char *problem = status == STATUS_OK
                              ? append_folder_value(&conversion->constants, folders.items[at - 1])
                              : NULL;
    pick->constant.size = buffer_size(&conversion->constants) - before;
    string_list_free(&folders);
    return problem ? error_set(error, "folder %s: %s", name, problem) : status;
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

/* One column of a table cannot take both, since bytes are printed in hex. */
static enum status check_type(const struct task *task, const struct column_info *column,
                              struct error *error)
{
    bool is_text = column->type.type == COLUMN_STRING;
    const struct string_list *others = is_text ? &task->binaries : &task->texts;
    for (size_t i = 0; i < others->count && (is_text || column->type.type == COLUMN_BINARY); i++)
        if (strcmp(others->items[i], column->name) == 0)
            return error_set(error,
                             "its column \"%s\" is %s, but in %s it is %s; give each kind a table",
                             column->name, is_text ? "text" : "binary", task->reference,
                             is_text ? "binary" : "text");
    return STATUS_OK;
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

enum status choice_learn_reference(struct task *task, const struct column_info *columns,
                                   size_t count, struct error *error)
{
    for (size_t i = 0, known = task->names.count; i < count && known == 0; i++) {
        enum column_type type = columns[i].type.type;
        struct string_list *typed = type == COLUMN_STRING   ? &task->texts
                                    : type == COLUMN_BINARY ? &task->binaries
                                                            : NULL;
        if (!string_list_add(&task->names, strdup(columns[i].name)) ||
            (typed && !string_list_add(typed, strdup(columns[i].name))))
            return error_no_memory(error);
    }
    return STATUS_OK;
}

void choice_forget_reference(struct task *task)
{
    string_list_free(&task->names);
    string_list_free(&task->texts);
    string_list_free(&task->binaries);
}

enum status choice_make(struct conversion *conversion, const struct column_info *columns,
                        size_t count, struct error *error)
{
    const struct task *task = conversion->task;
    const struct string_list *names = task_names(task);
    free(conversion->picks);
    struct pick *picks = conversion->picks = calloc(names->count + 1, sizeof *picks);
    buffer_clear(&conversion->constants);
    enum status status =
        picks ? columnar_match(columns, count, names, true, picks, error) : error_no_memory(error);
    for (size_t i = 0; picks && i < names->count && status == STATUS_OK; i++)
        status = picks[i].place != NO_PLACE ? check_type(task, &columns[picks[i].place], error)
                 : names == &task->names
                     ? refuse_other_set(task, names->items[i], true, error)
                     : pick_folder(conversion, &picks[i], names->items[i], error);
    if (!picks || status != STATUS_OK ||
        check_unpicked(conversion, columns, count, error) != STATUS_OK)
        return STATUS_ERROR;
    return point_to_constants(conversion, error);
}

enum status choice_list(const struct conversion *conversion, const struct column_info *columns,
                        size_t count, struct buffer *out, struct error *error)
{
    struct string_list folders = {0};
    enum status status = read_folders(conversion, &folders, error);
    buffer_append_text(out, SCHEMA_HEADER);
    for (size_t i = 0; i < count; i++) {
        field_append_text(out, span_of(columns[i].name));
        buffer_append_byte(out, ',');
        field_append_text(out, span_of(scalar_sql_type(&columns[i].type).text));
        buffer_append_text(out, ",,false\n");
    }
    for (size_t at = 0; at < folders.count && status == STATUS_OK; at += 2) {
        field_append_text(out, span_of(folders.items[at]));
        buffer_append_text(out, ",text,");
        append_folder_value(out, folders.items[at + 1]);
        buffer_append_text(out, ",true\n");
    }
    string_list_free(&folders);
    return status;
}
