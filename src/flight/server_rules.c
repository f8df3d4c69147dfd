#include "flight/server_rules.h"

#include "flight/grpc.h"

static void put_in_utc(struct column *column)
{
    column->has_zone |= column->type == COLUMN_TIMESTAMP;
    for (size_t i = 0; i < column->child_count; i++)
        put_in_utc(&column->children[i]);
}

static bool holds_binary(const struct column *column)
{
    bool found = column->type == COLUMN_BINARY;
    for (size_t i = 0; i < column->child_count && !found; i++)
        found = holds_binary(&column->children[i]);
    return found;
}

static bool starts_with(struct span text, const char *start)
{
    return text.size >= strlen(start) && memcmp(text.data, start, strlen(start)) == 0;
}

/* How SQL turns a column's own form into text. */
struct wrapping {
    const char *function; /* NULL if there is no need */
    const char *more_arguments;
};

static struct wrapping needed_wrapping(struct flat_table schema, size_t place)
{
    struct span type = schema_field_property(schema, place, "greptime:type");
    struct span extension = schema_field_property(schema, place, "ARROW:extension:name");
    if (starts_with(extension, "greptime.json2"))
        return (struct wrapping){"json_get", ", ''"};
    if (starts_with(type, "Json") || starts_with(extension, "greptime.json"))
        return (struct wrapping){"json_to_string", ""};
    return (struct wrapping){starts_with(type, "Vector") ? "vec_to_string" : NULL, ""};
}

/* The mark can outlast a cast, so the type must be binary too. */
static enum status refuse_internal_forms(const struct arrow *arrow, struct flat_table schema,
                                         struct error *error)
{
    for (size_t i = 0; i < arrow->pick_count; i++) {
        size_t place = arrow->picks[i].place;
        const struct column *column = &arrow->schema.root.children[place];
        struct wrapping wrapping = needed_wrapping(schema, place);
        if (wrapping.function && holds_binary(column))
            return error_set(
                error,
                "column \"%s\" comes in GreptimeDB's internal form; select %s(\"%s\"%s) instead",
                column->name, wrapping.function, column->name, wrapping.more_arguments);
    }
    return STATUS_OK;
}

/* IOx takes the period only as a reason to leave out whole partitions. */
static enum status filter_by_time(const struct profile *profile, struct arrow *arrow,
                                  struct error *error)
{
    const struct column *root = &arrow->schema.root;
    for (const struct column *column = root->children; column < root->children + root->child_count;
         column++) {
        if (strcmp(column->name, IOX_TIME) == 0 && column->type == COLUMN_TIMESTAMP &&
            column->scale == 9) {
            arrow->filter =
                (struct row_filter){column, profile->number[KEY_START],
                                    profile->number[KEY_END] - (profile->text[KEY_END] != NULL)};
            return STATUS_OK;
        }
    }
    return error_set(error, "start and end need a column \"" IOX_TIME
                            "\" of timestamps in nanoseconds, and the data has none");
}

enum status server_rules_adapt(const struct profile *profile, struct arrow *arrow,
                               struct flat_table schema, struct error *error)
{
    if (profile->kind != KIND_FLIGHT)
        put_in_utc(&arrow->schema.root);
    if (profile->kind == KIND_GREPTIMEDB)
        return refuse_internal_forms(arrow, schema, error);
    return profile_has_period(profile) ? filter_by_time(profile, arrow, error) : STATUS_OK;
}

static const char *find_cure(const struct profile *profile, int64_t grpc_status,
                             const char *problem)
{
    bool is_greptimedb = profile->kind == KIND_GREPTIMEDB || profile->kind == KIND_TARGET;
    if (is_greptimedb && grpc_status == GRPC_UNAUTHENTICATED && profile->text[KEY_TOKEN])
        return "open-source GreptimeDB takes no token, so give username and password";
    if (is_greptimedb && strstr(problem, BATCH_LACKS_LZ4))
        return "GreptimeDB sends LZ4 by default, so build with liblz4, or set flight_compression = "
               "\"none\" in its [grpc] section";
    if (profile->kind == KIND_IOX && grpc_status == GRPC_NOT_FOUND && !profile->number[KEY_MISSING])
        return "an ingester also says that of a table with nothing buffered, which \"missing: ok\" "
               "takes as no rows";
    return NULL;
}

void server_rules_explain(const struct profile *profile, int64_t grpc_status, struct error *error)
{
    const char *cure = find_cure(profile, grpc_status, error->text);
    if (cure)
        error_set(error, "%s; %s", error->text, cure);
}
