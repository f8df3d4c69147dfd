#include "flight/requests.h"

#include "base/text.h"
#include "flight/grpc.h"

typedef void message_appender(struct buffer *out, const ProtobufCMessage *message);

static void append_with_header(struct buffer *out, const struct profile *profile,
                               Pb__GreptimeRequest request, message_appender *append)
{
    Pb__Basic basic = PB__BASIC__INIT;
    Pb__Token token = PB__TOKEN__INIT;
    Pb__AuthHeader authorization = PB__AUTH_HEADER__INIT;
    Pb__RequestHeader header = PB__REQUEST_HEADER__INIT;
    basic.username = profile->text[KEY_USERNAME];
    basic.password = profile->text[KEY_PASSWORD];
    token.token = profile->text[KEY_TOKEN];
    authorization.basic = basic.username ? &basic : NULL;
    authorization.token = token.token ? &token : NULL;
    header.authorization = basic.username || token.token ? &authorization : NULL;
    header.dbname = profile->text[KEY_DATABASE] ? profile->text[KEY_DATABASE] : "public";
    request.header = &header;
    append(out, &request.base);
}

static void append_sql_query(struct buffer *out, const struct profile *profile)
{
    Pb__QueryRequest query = PB__QUERY_REQUEST__INIT;
    Pb__GreptimeRequest request = PB__GREPTIME_REQUEST__INIT;
    query.query_case = PB__QUERY_REQUEST__QUERY_SQL;
    query.sql = profile->text[KEY_SQL];
    request.query = &query;
    append_with_header(out, profile, request, protobuf_append);
}

static void append_ingester_query(struct buffer *out, const struct profile *profile)
{
    Pb__TimestampRange range = PB__TIMESTAMP_RANGE__INIT;
    Pb__Predicate predicate = PB__PREDICATE__INIT;
    Pb__IngesterQueryRequest request = PB__INGESTER_QUERY_REQUEST__INIT;
    range.start = profile->number[KEY_START];
    range.end = profile->number[KEY_END];
    predicate.range = &range;
    request.predicate = profile_has_period(profile) ? &predicate : NULL;
    request.namespace_id = profile->number[KEY_NAMESPACE_ID];
    request.table_id = profile->number[KEY_TABLE_ID];
    request.columns = calloc(profile->columns.count + 1, sizeof(char *));
    /* Every row has a time, and the ingester fails on a snapshot with none of the columns. */
    bool lacks_time = true;
    for (size_t i = 0; i < profile->columns.count && request.columns; i++) {
        request.columns[request.n_columns++] = profile->columns.items[i];
        lacks_time &= strcmp(profile->columns.items[i], IOX_TIME) != 0;
    }
    if (lacks_time && request.columns)
        request.columns[request.n_columns++] = IOX_TIME;
    protobuf_append(out, &request.base);
    out->failed |= !request.columns;
    free(request.columns);
}

static void append_json_query(struct buffer *out, const struct profile *profile)
{
    const char *database = profile->text[KEY_DATABASE], *sql = profile->text[KEY_SQL];
    buffer_append_text(out, "{\"database\":");
    text_append_json(out, database, strlen(database));
    buffer_append_text(out, ",\"sql_query\":");
    text_append_json(out, sql, strlen(sql));
    buffer_append_text(out, ",\"query_type\":\"sql\"}");
}

void request_append_ticket(struct buffer *out, const struct profile *profile)
{
    struct buffer bytes = {0};
    if (profile->kind == KIND_GREPTIMEDB)
        append_sql_query(&bytes, profile);
    else if (profile->kind == KIND_IOX)
        append_ingester_query(&bytes, profile);
    else if (profile->kind == KIND_INFLUXDB3)
        append_json_query(&bytes, profile);
    else if (profile->text[KEY_TICKET])
        buffer_append_text(&bytes, profile->text[KEY_TICKET]);
    for (const char *hex = profile->text[KEY_TICKET_HEX]; hex && *hex; hex += 2)
        buffer_append_byte(&bytes, (uint8_t)text_hex_byte(hex));
    Pb__Ticket ticket = PB__TICKET__INIT;
    ticket.ticket = (ProtobufCBinaryData){buffer_size(&bytes), buffer_data(&bytes)};
    grpc_append_frame(out, &ticket.base);
    out->failed |= bytes.failed;
    buffer_free(&bytes);
}

void request_append_insert(struct buffer *out, const struct profile *profile, Pb__Rows *rows)
{
    Pb__RowInsertRequest insert = PB__ROW_INSERT_REQUEST__INIT, *list = &insert;
    Pb__RowInsertRequests inserts = PB__ROW_INSERT_REQUESTS__INIT;
    Pb__GreptimeRequest request = PB__GREPTIME_REQUEST__INIT;
    insert.table_name = profile->text[KEY_TABLE];
    insert.rows = rows;
    inserts.inserts = &list;
    inserts.n_inserts = 1;
    request.row_inserts = &inserts;
    append_with_header(out, profile, request, grpc_append_frame);
}

/* The place of a header's value, or NULL. */
static char **find_header(const struct string_list *metadata, const char *name)
{
    for (size_t i = 0; i < metadata->count; i += 2)
        if (strcasecmp(metadata->items[i], name) == 0)
            return &metadata->items[i + 1];
    return NULL;
}

/* It takes `value`, which is NULL without memory. */
static bool set_header(struct string_list *metadata, const char *name, char *value)
{
    char **earlier = find_header(metadata, name);
    if (earlier && value) {
        free(*earlier);
        *earlier = value;
        return true;
    }
    if (value && string_list_add(metadata, strdup(name)))
        return string_list_add(metadata, value);
    free(value);
    return false;
}

/* GreptimeDB ignores the headers of single hints if there is one with a list of them. */
static bool add_hint(struct profile *profile, enum profile_key key, const char *header)
{
    static const char LIST[] = "x-greptime-hints";
    const char *hint = strrchr(header, '-') + 1, *value = profile->number[key] ? "true" : "false";
    char **list = find_header(&profile->metadata, LIST);
    if (!profile->text[key])
        return true;
    return list ? set_header(&profile->metadata, LIST, text_format("%s,%s=%s", *list, hint, value))
                : set_header(&profile->metadata, header, strdup(value));
}

bool request_add_headers(struct profile *profile, struct error *error)
{
    const char *token = profile->kind == KIND_INFLUXDB3 ? profile->text[KEY_TOKEN] : NULL;
    bool good = add_hint(profile, KEY_APPEND_MODE, "x-greptime-hint-append_mode") &&
                add_hint(profile, KEY_AUTO_CREATE_TABLE, "x-greptime-hint-auto_create_table") &&
                (!token ||
                 set_header(&profile->metadata, "authorization", text_format("Bearer %s", token)));
    if (!good)
        error_no_memory(error);
    return good;
}
