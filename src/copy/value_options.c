#include "copy/value_options.h"

#include "wire/url_text.h"

struct value_option {
    const char *name, *value;
    const char *source_suffix; /* of the type that the files' column has without it */
    const char *categories;    /* of the targets that need it, as in pg_type */
    const char *spoilt_type;   /* a target that would take such a value wrongly with it */
};

static const struct value_option OPTIONS[] = {
    {"lists", "json", "[]", "SU", NULL},
    {"binary", "text", "bytea", "S", "bytea"},
    {"durations", "number", "interval", "N", "interval"},
};

static enum status add_option(struct buffer *options, const struct value_option *option,
                              const struct matching *matching, const struct columns *columns,
                              struct error *error)
{
    const struct table_column *needing = NULL, *spoilt = NULL;
    for (size_t i = 0; i < matching_sent_count(matching); i++) {
        const struct matched_field *field = &matching->fields[i];
        const struct table_column *target = field->target;
        if (!text_has_suffix(columns->list[field->source].type.text, option->source_suffix))
            continue;
        if (target->category && strchr(option->categories, target->category))
            needing = target;
        else if (option->spoilt_type && strcmp(target->base_type, option->spoilt_type) == 0)
            spoilt = target;
    }
    if (needing && spoilt)
        return error_set(error,
                         "the column \"%s\" needs the option %s=%s, which would change \"%s\"; "
                         "give the two one type, or choose with --columns",
                         needing->name, option->name, option->value, spoilt->name);
    if (needing)
        url_append_option(options, option->name, option->value);
    return STATUS_OK;
}

enum status value_options_add(struct buffer *options, const struct matching *matching,
                              const struct columns *columns, const char *given, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(OPTIONS) && columns->sort == SORT_COLUMNAR; i++)
        if (!url_has_option(given, OPTIONS[i].name) &&
            add_option(options, &OPTIONS[i], matching, columns, error) != STATUS_OK)
            return STATUS_ERROR;
    return STATUS_OK;
}

/* The text of an instant would lose its offset in these, where a cast uses the session's zone. */
const char *value_type_of(const struct columns *columns, const struct matched_field *field)
{
    static const char *const LOCAL_TYPES[] = {"timestamp", "date", "time", "timetz"};
    const char *source = columns->list[field->source].type.text;
    const char *target = field->target->base_type;
    if (columns->sort != SORT_COLUMNAR || !text_starts_with(source, "timestamptz"))
        return field->target->type;
    bool is_array = text_has_suffix(source, "[]");
    if (is_array != (*target == '_'))
        return field->target->type;
    for (size_t i = 0; i < COUNT_OF(LOCAL_TYPES); i++)
        if (strcmp(target + is_array, LOCAL_TYPES[i]) == 0)
            return is_array ? "timestamptz[]" : "timestamptz";
    return field->target->type;
}
