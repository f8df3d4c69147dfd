#include "flight/requests.h"

#include <string.h>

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
    request.predicate = profile->text[KEY_START] || profile->text[KEY_END] ? &predicate : NULL;
    request.namespace_id = profile->number[KEY_NAMESPACE_ID];
    request.table_id = profile->number[KEY_TABLE_ID];
    request.columns = profile->columns.items;
    request.n_columns = profile->columns.count;
    protobuf_append(out, &request.base);
}

void request_append_ticket(struct buffer *out, const struct profile *profile)
{
    struct buffer bytes = {0};
    if (profile->kind == KIND_GREPTIMEDB)
        append_sql_query(&bytes, profile);
    else if (profile->kind == KIND_IOX)
        append_ingester_query(&bytes, profile);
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
