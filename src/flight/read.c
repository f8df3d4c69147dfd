/* Follows the order of a DoGet's messages, which each kind of source defines in its own way. */
#include "flight/commands.h"

#include "flight/requests.h"
#include "flight/server_rules.h"

struct download {
    const struct profile *profile;
    struct printer *printer;
    struct arrow arrow;
    struct string_list partitions; /* the ids that IOx has announced */
    bool saw_schema, saw_count;
};

static enum status out_of_order(struct error *error, const char *what)
{
    return error_set(error, "message out of order: %s", what);
}

/* A statement that returns no rows gives one: the number of rows that it affected. */
static enum status take_count(struct download *download, ProtobufCBinaryData bytes,
                              struct error *error)
{
    Pb__FlightMetadata *metadata = pb__flight_metadata__unpack(NULL, bytes.len, bytes.data);
    if (!metadata)
        return error_set(error, "the metadata of a message is not a FlightMetadata");
    bool counts = metadata->affected_rows != NULL;
    uint64_t count = counts ? metadata->affected_rows->value : 0;
    pb__flight_metadata__free_unpacked(metadata, NULL);
    if (!counts)
        return STATUS_OK;
    if (download->saw_schema || download->saw_count)
        return out_of_order(error, "affected rows came after another result");
    download->saw_count = download->printer->started = true;
    buffer_printf(&download->printer->out, "%s%" PRIu64 "\n",
                  download->printer->header ? "affected_rows\n" : "", count);
    return STATUS_OK;
}

/* For the caller to free; NULL without memory. */
static char *name_partition(const Pb__IngesterQueryResponseMetadata *metadata)
{
    ProtobufCBinaryData hash = metadata->partition_hash_identifier.len > 0
                                   ? metadata->partition_hash_identifier
                                   : metadata->hash_id;
    struct buffer text = {0};
    if (hash.len == 0)
        buffer_printf(&text, "%" PRId64, metadata->catalog_id);
    for (size_t i = 0; i < hash.len; i++)
        buffer_printf(&text, "%s%02x", i == 0 ? "0x" : "", hash.data[i]);
    const char *whole = buffer_text(&text);
    char *name = text.failed ? NULL : strdup(whole);
    buffer_free(&text);
    return name;
}

static enum status take_partition(struct download *download, ProtobufCBinaryData bytes,
                                  struct error *error)
{
    struct string_list *names = &download->partitions;
    Pb__IngesterQueryResponseMetadata *metadata =
        pb__ingester_query_response_metadata__unpack(NULL, bytes.len, bytes.data);
    if (!metadata)
        return error_set(error, "the metadata of a message is not that of a partition");
    bool added = string_list_add(names, name_partition(metadata));
    pb__ingester_query_response_metadata__free_unpacked(metadata, NULL);
    if (!added)
        return error_no_memory(error);
    for (size_t i = 0; i + 1 < names->count; i++)
        if (strcmp(names->items[i], names->items[names->count - 1]) == 0)
            return error_set(error, "message out of order: partition %s came twice",
                             names->items[i]);
    arrow_drop_schema(&download->arrow);
    return STATUS_OK;
}

static enum status receive(void *context, const ProtobufCMessage *reply, struct error *error)
{
    struct download *download = context;
    const Pb__FlightData *data = (const Pb__FlightData *)reply;
    enum profile_kind kind = download->profile->kind;
    struct message message;
    if (message_open(&message, (struct span){data->data_header.data, data->data_header.len},
                     error) != STATUS_OK)
        return STATUS_ERROR;
    if (message.type == MESSAGE_NONE && data->data_body.len > 0)
        return error_set(error, "a message has a body but no Arrow header");
    if (message.type == MESSAGE_NONE && kind == KIND_GREPTIMEDB)
        return take_count(download, data->app_metadata, error);
    if (message.type == MESSAGE_NONE && kind == KIND_IOX)
        return take_partition(download, data->app_metadata, error);
    if (download->saw_count)
        return out_of_order(error, "data came after the affected rows");
    if (kind == KIND_IOX && download->partitions.count == 0)
        return out_of_order(error, "data came before any partition was announced");
    download->saw_schema |= message.type == MESSAGE_SCHEMA;
    struct span body = {data->data_body.data, data->data_body.len};
    bool has_news = message.type == MESSAGE_SCHEMA || message.type == MESSAGE_RECORDS;
    if (arrow_take(&download->arrow, &message, body, error) != STATUS_OK ||
        (has_news && printer_take(download->printer, &download->arrow.reader, error) != STATUS_OK))
        return STATUS_ERROR;
    if (message.type == MESSAGE_SCHEMA)
        return server_rules_adapt(download->profile, &download->arrow, message.header, error);
    /* A live query may be slow, so its rows leave as they come. */
    return message.type == MESSAGE_RECORDS ? printer_flush(download->printer, error) : STATUS_OK;
}

enum status flight_read(struct grpc_channel *channel, const struct profile *profile,
                        struct printer *printer, struct error *error)
{
    static const struct columnar_methods METHODS = {.choose = arrow_choose,
                                                    .write_rows = arrow_write_rows};
    struct download download = {profile, printer, .arrow.reader.methods = &METHODS};
    struct buffer request = {0};
    request_append_ticket(&request, profile);
    printer->header |= profile->number[KEY_HEADER] != 0;
    printer->wanted = profile->columns;
    printer->fill_missing = profile->kind == KIND_IOX;
    struct grpc_call call = {"/arrow.flight.protocol.FlightService/DoGet",
                             &request,
                             NULL,
                             &pb__flight_data__descriptor,
                             receive,
                             &download};
    enum status status = grpc_run(channel, &call, error);
    buffer_free(&request);
    arrow_free(&download.arrow);
    bool is_empty = profile->number[KEY_MISSING] && download.partitions.count == 0 &&
                    grpc_status_of(channel) == GRPC_NOT_FOUND;
    string_list_free(&download.partitions);
    if (status != STATUS_OK && !is_empty)
        return status;
    if (profile->kind == KIND_GREPTIMEDB && !download.saw_schema && !download.saw_count)
        return error_set(error, "the server sent neither rows nor a count of affected rows");
    return printer_flush(printer, error);
}
