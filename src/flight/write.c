/* Sends inserts to GreptimeDB, and holds it to the number of rows sent. */
#include "flight/commands.h"

#include "flight/inserts.h"
#include "flight/requests.h"

struct upload {
    struct inserts *inserts;
    struct buffer outgoing;
    uint64_t sent, affected;
};

static enum status refill(void *context, struct error *error)
{
    struct upload *upload = context;
    return inserts_next(upload->inserts, &upload->outgoing, &upload->sent, error);
}

static enum status receive(void *context, const ProtobufCMessage *reply, struct error *error)
{
    struct upload *upload = context;
    const Pb__GreptimeResponse *response = (const Pb__GreptimeResponse *)reply;
    const Pb__Status *status = response->header ? response->header->status : NULL;
    if (status && status->status_code != 0)
        return error_set(error, "GreptimeDB answered with status %" PRIu32 ": %s",
                         status->status_code, status->err_msg);
    upload->affected += response->affected_rows ? response->affected_rows->value : 0;
    return STATUS_OK;
}

enum status flight_write(struct grpc_channel *channel, const struct profile *profile,
                         struct error *error)
{
    bool unary = profile->number[KEY_METHOD];
    struct upload upload = {.inserts = inserts_open(profile, stdin, error)};
    struct grpc_call call = {
        unary ? "/greptime.v1.GreptimeDatabase/Handle"
              : "/greptime.v1.GreptimeDatabase/HandleRequests",
        &upload.outgoing,
        unary ? NULL : refill,
        &pb__greptime_response__descriptor,
        receive,
        &upload,
    };
    /* A stream takes all the input in the first round, unless the server ends it early. */
    enum status status = upload.inserts ? STATUS_OK : STATUS_ERROR;
    while (status == STATUS_OK && (status = refill(&upload, error)) == STATUS_OK) {
        status = grpc_run(channel, &call, error);
        /* Its count for a stream wraps around at 32 bits. */
        if (status == STATUS_OK && (uint32_t)upload.affected != (uint32_t)upload.sent)
            status = error_set(
                error, "%" PRIu64 " rows were sent, but GreptimeDB reports %" PRIu64 " affected",
                upload.sent, upload.affected);
    }
    inserts_close(upload.inserts);
    buffer_free(&upload.outgoing);
    return status == STATUS_END ? STATUS_OK : status;
}
