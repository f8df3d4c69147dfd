/* Follows the order of a DoGet's messages, which each kind of source defines in its own way. */
#include "flight/commands.h"

#include <inttypes.h>

#include "flight/requests.h"

struct download {
    enum profile_kind kind;
    struct converter *converter;
    struct buffer partitions; /* the int64_t ids that IOx has announced */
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
    download->saw_count = download->converter->started = true;
    buffer_printf(&download->converter->out, "%s%" PRIu64 "\n",
                  download->converter->header ? "affected_rows\n" : "", count);
    return STATUS_OK;
}

static enum status take_partition(struct download *download, ProtobufCBinaryData bytes,
                                  struct error *error)
{
    Pb__IngesterQueryResponseMetadata *metadata =
        pb__ingester_query_response_metadata__unpack(NULL, bytes.len, bytes.data);
    if (!metadata)
        return error_set(error, "the metadata of a message is not that of a partition");
    int64_t id = metadata->partition_id;
    pb__ingester_query_response_metadata__free_unpacked(metadata, NULL);
    const int64_t *earlier = (const int64_t *)buffer_data(&download->partitions);
    for (size_t i = 0; i < buffer_size(&download->partitions) / sizeof id; i++)
        if (earlier[i] == id)
            return error_set(error, "message out of order: partition %" PRId64 " came twice", id);
    buffer_append(&download->partitions, &id, sizeof id);
    converter_drop_schema(download->converter);
    return download->partitions.failed ? error_no_memory(error) : STATUS_OK;
}

static enum status receive(void *context, const ProtobufCMessage *reply, struct error *error)
{
    struct download *download = context;
    const Pb__FlightData *data = (const Pb__FlightData *)reply;
    struct message message;
    if (message_open(&message, (struct span){data->data_header.data, data->data_header.len},
                     error) != STATUS_OK)
        return STATUS_ERROR;
    if (message.type == MESSAGE_NONE && data->data_body.len > 0)
        return error_set(error, "a message has a body but no Arrow header");
    if (message.type == MESSAGE_NONE && download->kind == KIND_GREPTIMEDB)
        return take_count(download, data->app_metadata, error);
    if (message.type == MESSAGE_NONE && download->kind == KIND_IOX)
        return take_partition(download, data->app_metadata, error);
    if (download->saw_count)
        return out_of_order(error, "data came after the affected rows");
    if (download->kind == KIND_IOX && buffer_size(&download->partitions) == 0)
        return out_of_order(error, "data came before any partition was announced");
    download->saw_schema |= message.type == MESSAGE_SCHEMA;
    struct span body = {data->data_body.data, data->data_body.len};
    if (converter_take(download->converter, &message, body, error) != STATUS_OK)
        return STATUS_ERROR;
    /* A live query may be slow, so its rows leave as they come. */
    return message.type == MESSAGE_RECORDS ? converter_flush(download->converter, error)
                                           : STATUS_OK;
}

enum status flight_read(struct grpc_channel *channel, const struct profile *profile,
                        struct converter *converter, struct error *error)
{
    struct download download = {.kind = profile->kind, .converter = converter};
    struct buffer request = {0};
    request_append_ticket(&request, profile);
    converter->header = profile->number[KEY_HEADER];
    converter->wanted = &profile->columns;
    converter->fill_missing = profile->kind == KIND_IOX;
    struct grpc_call call = {"/arrow.flight.protocol.FlightService/DoGet",
                             &request,
                             NULL,
                             &pb__flight_data__descriptor,
                             receive,
                             &download};
    enum status status = grpc_run(channel, &call, error);
    buffer_free(&request);
    buffer_free(&download.partitions);
    if (status != STATUS_OK)
        return status;
    if (profile->kind == KIND_GREPTIMEDB && !download.saw_schema && !download.saw_count)
        return error_set(error, "the server sent neither rows nor a count of affected rows");
    return converter_flush(converter, error);
}
