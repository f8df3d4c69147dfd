#include "copy/matching.h"

#include <ctype.h>

#include "describe/known_table.h"
#include "describe/names.h"
#include "rows/column_names.h"
#include "rows/traits.h"

/* What becomes of one of the files' columns. */
struct use {
    const char *name; /* of its target, or NULL if it has none */
    bool is_spare;
};

struct matcher {
    struct matching *matching;
    const struct columns *columns;
    const struct target_table *table;
    const struct job *job;
    struct use *uses;
};

static const struct table_column *find_target(const struct matcher *matcher, const char *name)
{
    const struct matching *matching = matcher->matching;
    if (matcher->job->creates)
        return table_column_named(matching->created, matching->created_count, name);
    return table_column_named(matcher->table->columns, matcher->table->column_count, name);
}

/* What a trailing delimiter makes. */
static bool is_empty_and_unnamed(const struct described_column *column)
{
    return !*column->name && !(column->traits & FIELD_FILLED);
}

/* A folder of text files, which has no place among their fields. */
static bool is_beside_fields(const struct matcher *matcher, size_t source)
{
    return matcher->columns->list[source].is_folder && matcher->columns->sort != SORT_COLUMNAR;
}

/* Whether only what the database would cut off tells it from another. */
static bool is_ambiguous(const struct string_list *names, size_t source)
{
    const char *name = names->items[source];
    for (size_t i = 0; i < names->count && strlen(name) >= NAME_LIMIT; i++)
        if (strncmp(names->items[i], name, NAME_LIMIT) == 0 && strcmp(names->items[i], name) != 0)
            return true;
    return false;
}

static bool is_repeated(const struct string_list *names, size_t source)
{
    for (size_t i = 0; i < source; i++)
        if (strcmp(names->items[i], names->items[source]) == 0)
            return true;
    return false;
}

/* By the files' own names, and failing that by those that --create would give. SIZE_MAX if none. */
static size_t find_source(const struct matching *matching, const char *name)
{
    const struct string_list *names = &matching->names;
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->items[i], name) == 0)
            return i;
    for (size_t i = 0; i < names->count; i++)
        if (column_names_are_alike(names->items[i], name))
            return i;
    for (size_t i = 0; i < names->count; i++)
        if (column_names_are_alike(matching->safe_names.items[i], name) && !is_ambiguous(names, i))
            return i;
    return SIZE_MAX;
}

static bool has_all_chosen(const struct matching *matching, const struct string_list *chosen)
{
    for (size_t i = 0; i < chosen->count; i++)
        if (find_source(matching, chosen->items[i]) == SIZE_MAX)
            return false;
    return true;
}

static void use_chosen_by_name(struct matcher *matcher)
{
    const struct matching *matching = matcher->matching;
    const struct string_list *chosen = &matcher->job->columns;
    for (size_t i = 0; i < chosen->count; i++) {
        size_t source = find_source(matching, chosen->items[i]);
        matcher->uses[source].name =
            matcher->job->creates ? matching->safe_names.items[source] : chosen->items[i];
    }
}

static enum status use_by_name(struct matcher *matcher, size_t source, struct error *error)
{
    const struct matching *matching = matcher->matching;
    const struct described_column *column = &matcher->columns->list[source];
    const char *own = matching->names.items[source];
    const char *safe = matching->safe_names.items[source];
    struct use *use = &matcher->uses[source];
    use->is_spare = is_empty_and_unnamed(column);
    if (use->is_spare)
        return STATUS_OK;
    if (matcher->job->creates) {
        use->name = safe;
        return STATUS_OK;
    }
    if (is_ambiguous(&matching->names, source))
        return error_set(error,
                         "two of the files' names are alike for the %d bytes that the table keeps "
                         "of \"%s\"; give the table's columns for their fields with --columns",
                         NAME_LIMIT, own);
    if (find_target(matcher, own) && !is_repeated(&matching->names, source))
        use->name = own;
    else if (find_target(matcher, safe))
        use->name = safe;
    else if (!column->is_folder)
        return error_set(
            error, "the table %s has no column \"%s\"; choose among the files' with --columns",
            buffer_data(&matcher->table->name), *own ? own : safe);
    return STATUS_OK;
}

/* The names of the columns that `width` fields would go to. */
static struct string_list list_in_order(const struct matcher *matcher, size_t width)
{
    const struct string_list *chosen = &matcher->job->columns;
    struct string_list order = {0};
    for (size_t i = 0; i < chosen->count; i++)
        words_add(&order, "%s", chosen->items[i]);
    if (chosen->count > 0)
        return order;
    /* Only a table's own unload has its generated columns, and that ends in no delimiter. */
    const struct columns *columns = matcher->columns;
    bool may_end_in_delimiter = is_empty_and_unnamed(&columns->list[width - 1]) &&
                                !format_clause_is_plain_text(&columns->format);
    struct known_columns known =
        known_columns_for(&matcher->table->known, width - may_end_in_delimiter);
    for (size_t i = 0; i < known.count; i++)
        words_add(&order, "%s", known.list[i].name);
    for (size_t i = 0; i < matcher->columns->count && matcher->job->creates; i++)
        words_add(&order, "%s", matcher->matching->safe_names.items[i]);
    return order;
}

/* Whether it is one of the fields that go in order. */
static bool has_place(const struct matcher *matcher, size_t source)
{
    if (!matcher->columns->list[source].is_folder)
        return true;
    if (is_beside_fields(matcher, source))
        return false;
    return matcher->job->creates || find_target(matcher, matcher->matching->names.items[source]);
}

/* SIZE_MAX if there is none. */
static size_t find_folder(const struct matcher *matcher, const char *name)
{
    for (size_t i = 0; i < matcher->columns->count; i++)
        if (is_beside_fields(matcher, i) &&
            (column_names_are_alike(matcher->matching->names.items[i], name) ||
             strcmp(matcher->matching->safe_names.items[i], name) == 0))
            return i;
    return SIZE_MAX;
}

/* Gives the folders the names that the fields leave over, and takes those out of the order. */
static enum status use_folders(struct matcher *matcher, struct string_list *order, size_t width,
                               struct error *error)
{
    struct string_list rest = {0};
    const char *among_fields = NULL;
    for (size_t i = 0; i < order->count; i++) {
        size_t folder = order->count > width ? find_folder(matcher, order->items[i]) : SIZE_MAX;
        if (folder == SIZE_MAX) {
            words_add(&rest, "%s", order->items[i]);
            continue;
        }
        const struct matching *matching = matcher->matching;
        matcher->uses[folder].name =
            (matcher->job->creates ? matching->safe_names : matching->names).items[folder];
        if (i < width)
            among_fields = matcher->uses[folder].name;
    }
    string_list_free(order);
    *order = rest;
    if (among_fields && (order->count != width || matcher->job->columns.count == 0))
        return error_set(error,
                         "the column \"%s\" could come from the folders or from a field; name the "
                         "files' columns with --columns",
                         among_fields);
    return STATUS_OK;
}

static const char *pass_joints(const char *name)
{
    return name + strspn(name, " _-.");
}

/* Such as "First Name" and first_name. */
static bool are_similar(const char *a, const char *b)
{
    if (column_names_are_alike(a, b))
        return true;
    a = pass_joints(a);
    b = pass_joints(b);
    while (*a && tolower((uint8_t)*a) == tolower((uint8_t)*b)) {
        a = pass_joints(a + 1);
        b = pass_joints(b + 1);
    }
    return !*a && !*b;
}

static enum status refuse_misplaced(const struct matcher *matcher, const struct string_list *order,
                                    size_t source, size_t place, struct error *error)
{
    const struct string_list *names = &matcher->matching->names;
    const char *own = names->items[source];
    if (!*own || are_similar(own, order->items[place]))
        return STATUS_OK;
    /* A name that comes twice can have only one of its places. */
    for (size_t i = 0; i < source; i++)
        if (are_similar(own, names->items[i]))
            return STATUS_OK;
    for (size_t i = 0; i < order->count; i++)
        if (are_similar(own, order->items[i]))
            return error_set(
                error,
                "--columns has a name that the files lack, so it would go by position, "
                "but then their column \"%s\" would go to \"%s\"; list the table's "
                "columns in the files' order",
                own, order->items[place]);
    return STATUS_OK;
}

static enum status use_fields(struct matcher *matcher, const struct string_list *order,
                              size_t width, struct error *error)
{
    bool is_chosen = matcher->job->columns.count > 0;
    if (is_chosen && order->count > width)
        return error_set(error, "--columns has %zu names, but the files have %zu columns",
                         order->count, width);
    size_t place = 0;
    for (size_t source = 0; source < matcher->columns->count; source++) {
        if (!has_place(matcher, source))
            continue;
        if (place < order->count) {
            if (refuse_misplaced(matcher, order, source, place, error) != STATUS_OK)
                return STATUS_ERROR;
            matcher->uses[source].name = order->items[place++];
        } else if (is_empty_and_unnamed(&matcher->columns->list[source])) {
            matcher->uses[source].is_spare = true;
        } else if (matcher->job->creates) {
            matcher->uses[source].name = matcher->matching->safe_names.items[source];
        } else {
            return error_set(
                error,
                "the files have %zu columns, but %s has %zu; check --delimiter and --columns",
                width, is_chosen ? "--columns" : "the table", order->count);
        }
    }
    matcher->matching->is_short = width < order->count;
    return STATUS_OK;
}

/* The uses point into `order`. */
static enum status use_in_order(struct matcher *matcher, struct string_list *order,
                                struct error *error)
{
    size_t width = 0;
    for (size_t source = 0; source < matcher->columns->count; source++)
        width += has_place(matcher, source);
    *order = list_in_order(matcher, width);
    if (use_folders(matcher, order, width, error) != STATUS_OK)
        return STATUS_ERROR;
    return use_fields(matcher, order, width, error);
}

static void create_columns(struct matcher *matcher)
{
    struct matching *matching = matcher->matching;
    matching->created = allocated(calloc(matcher->columns->count, sizeof *matching->created));
    for (size_t source = 0; source < matcher->columns->count; source++) {
        const char *name = matcher->uses[source].name;
        const char *type = matcher->columns->list[source].type.text;
        if (name)
            matching->created[matching->created_count++] =
                (struct table_column){allocated(strdup(name)), type, .base_type = type};
    }
}

static enum status add_field(struct matcher *matcher, size_t source, struct error *error)
{
    struct matching *matching = matcher->matching;
    const char *name = matcher->uses[source].name;
    const struct table_column *target = find_target(matcher, name);
    if (!target)
        return error_set(error, "the table %s has no column \"%s\"",
                         buffer_data(&matcher->table->name), name);
    for (size_t i = 0; i < matching->count; i++)
        if (matching->fields[i].target == target)
            return error_set(error, "two of the files' columns would go to \"%s\"", name);
    if (target->has_default && matcher->columns->list[source].is_lacked && !target->is_generated &&
        !job_has_option(matcher->job, "absent"))
        return error_set(error,
                         "some files lack the column \"%s\", which would be NULL and not its "
                         "default; load them apart, or give --option absent=null",
                         name);
    if (!target->is_generated)
        matching->fields[matching->count++] = (struct matched_field){source, target};
    return STATUS_OK;
}

static enum status list_fields(struct matcher *matcher, struct error *error)
{
    struct matching *matching = matcher->matching;
    size_t count = matcher->columns->count;
    if (matcher->job->creates)
        create_columns(matcher);
    matching->fields = allocated(calloc(count, sizeof *matching->fields));
    for (size_t source = 0; source < count; source++)
        if (matcher->uses[source].name && add_field(matcher, source, error) != STATUS_OK)
            return STATUS_ERROR;
    if (matching->count == 0)
        return error_set(error, "the files have no column to load");
    for (size_t source = 0; source < count; source++) {
        if (matcher->uses[source].is_spare) {
            matching->fields[matching->count++] = (struct matched_field){.source = source};
            matching->spares++;
        }
    }
    return STATUS_OK;
}

/* What the description has left out must not go unnoticed, nor a record be taken for a value. */
static enum status refuse_unloadable(const struct matcher *matcher, struct error *error)
{
    const struct columns *columns = matcher->columns;
    if (matcher->job->columns.count > 0)
        return STATUS_OK;
    if (columns->unreadable.count > 0)
        return error_set(error,
                         "the column \"%s\" cannot be read; choose the others with --columns",
                         *columns->unreadable.items);
    if (columns->sort != SORT_JSON_LINES ||
        text_starts_with(matcher->matching->fields->target->base_type, "json"))
        return STATUS_OK;
    for (size_t i = 0; i < columns->key_count; i++)
        if (find_target(matcher, columns->keys[i].name))
            return error_set(
                error,
                "line 1 is a JSON record, which loads whole into one column and not by "
                "its key \"%s\"; name that column with --columns, or pipe the files "
                "through gpfdist-jsonl-to-csv",
                columns->keys[i].name);
    return STATUS_OK;
}

enum status matching_make(struct matching *matching, const struct columns *columns,
                          const struct target_table *table, const struct job *job,
                          struct error *error)
{
    matching->names = columns_own_names(columns);
    matching->safe_names = names_make_safe(&matching->names);
    matching->is_by_name = columns->has_names && has_all_chosen(matching, &job->columns);
    struct matcher matcher = {matching, columns, table, job,
                              allocated(calloc(columns->count, sizeof *matcher.uses))};
    struct string_list order = {0};
    enum status status = STATUS_OK;
    if (!matching->is_by_name)
        status = use_in_order(&matcher, &order, error);
    else if (job->columns.count > 0)
        use_chosen_by_name(&matcher);
    else
        for (size_t source = 0; source < columns->count && status == STATUS_OK; source++)
            status = use_by_name(&matcher, source, error);
    if (status == STATUS_OK)
        status = list_fields(&matcher, error);
    if (status == STATUS_OK)
        status = refuse_unloadable(&matcher, error);
    string_list_free(&order);
    free(matcher.uses);
    return status;
}

void matching_free(struct matching *matching)
{
    for (size_t i = 0; i < matching->created_count; i++)
        free((char *)matching->created[i].name);
    free(matching->created);
    free(matching->fields);
    string_list_free(&matching->names);
    string_list_free(&matching->safe_names);
    *matching = (struct matching){0};
}
