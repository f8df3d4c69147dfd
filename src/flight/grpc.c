#include "flight/grpc.h"

#include <endian.h>
#include <poll.h>
#include <pthread.h>
#include <time.h>

#include "base/bytes.h"
#include "base/system.h"
#include "flight/http2.h"

/* A frame's head is a flag for compression, then a big-endian length. */
enum { FRAME_HEAD_SIZE = 5, REFUSALS_RETRIED = 3 };

struct grpc_channel {
    const struct profile *profile;
    struct http2 http2;
    /* A server drops a client that leaves its pings unanswered. So while we wait for standard
     * input or output, we let go of the lock and the keeper serves the connection. */
    pthread_mutex_t lock;
    pthread_cond_t closing;
    pthread_t keeper;
    bool closed;
};

void protobuf_append(struct buffer *out, const ProtobufCMessage *message)
{
    uint8_t *room = buffer_reserve(out, protobuf_c_message_get_packed_size(message));
    if (room)
        buffer_commit(out, protobuf_c_message_pack(message, room));
}

void grpc_append_frame(struct buffer *out, const ProtobufCMessage *message)
{
    uint32_t size = htobe32((uint32_t)protobuf_c_message_get_packed_size(message));
    buffer_append_byte(out, 0);
    buffer_append(out, &size, sizeof size);
    protobuf_append(out, message);
}

static void *keep_alive(void *argument)
{
    struct grpc_channel *channel = argument;
    pthread_mutex_lock(&channel->lock);
    while (!channel->closed) {
        struct timespec until = system_deadline(0.1);
        http2_serve(&channel->http2);
        pthread_cond_timedwait(&channel->closing, &channel->lock, &until);
    }
    pthread_mutex_unlock(&channel->lock);
    return NULL;
}

/* Time spent on our own input and output does not count against the timeout. */
static void take_back(struct grpc_channel *channel)
{
    pthread_mutex_lock(&channel->lock);
    channel->http2.exchange.last_activity = system_now();
}

/* WAIT if no whole reply is at hand. */
static enum status take_reply(struct grpc_channel *channel, const struct grpc_call *call,
                              struct error *error)
{
    struct buffer *in = &channel->http2.exchange.incoming;
    if (in->failed)
        return error_no_memory(error);
    if (buffer_size(in) < FRAME_HEAD_SIZE)
        return STATUS_WAIT;
    size_t size = __builtin_bswap32((uint32_t)load_unsigned(buffer_data(in) + 1, 4));
    if (buffer_data(in)[0] != 0 || size > INT32_MAX)
        return error_set(error, "a gRPC message is compressed unasked, or over 2 GiB");
    if (buffer_size(in) - FRAME_HEAD_SIZE < size)
        return STATUS_WAIT;
    ProtobufCMessage *reply =
        protobuf_c_message_unpack(call->reply_type, NULL, size, buffer_data(in) + FRAME_HEAD_SIZE);
    if (!reply)
        return error_set(error, "a reply is not a %s", call->reply_type->short_name);
    buffer_consume(in, FRAME_HEAD_SIZE + size);
    pthread_mutex_unlock(&channel->lock);
    enum status status = call->receive(call->context, reply, error);
    protobuf_c_message_free_unpacked(reply, NULL);
    take_back(channel);
    return status;
}

static enum status refill(struct grpc_channel *channel, const struct grpc_call *call,
                          struct error *error)
{
    buffer_clear(call->outgoing);
    pthread_mutex_unlock(&channel->lock);
    enum status status = call->refill(call->context, error);
    take_back(channel);
    if (status == STATUS_ERROR || call->outgoing->failed)
        return status == STATUS_ERROR ? status : error_no_memory(error);
    channel->http2.exchange.more_to_send = status != STATUS_END;
    http2_resume(&channel->http2);
    return STATUS_OK;
}

/* END when the call is over, for better or worse. */
static enum status step(struct grpc_channel *channel, const struct grpc_call *call,
                        struct error *error)
{
    struct http2 *http2 = &channel->http2;
    const struct exchange *exchange = &http2->exchange;
    enum status status = take_reply(channel, call, error);
    if (status != STATUS_WAIT)
        return status;
    if (exchange->ended || http2->broken)
        return STATUS_END;
    if (exchange->starved)
        return refill(channel, call, error);
    size_t held = buffer_size(&exchange->incoming);
    http2_acknowledge(http2);
    http2_serve(http2);
    if (exchange->ended || http2->broken || exchange->starved ||
        buffer_size(&exchange->incoming) > held)
        return STATUS_OK;
    int64_t limit = channel->profile->number[KEY_TIMEOUT];
    double left = exchange->last_activity + (double)limit - system_now();
    if (left < 0)
        return error_set(error, "timeout: %s did not respond for %" PRId64 " s",
                         channel->profile->authority, limit);
    peer_wait(&http2->peer, buffer_size(&http2->out) > 0 ? POLLIN | POLLOUT : POLLIN, left);
    return STATUS_OK;
}

static enum status conclude(const struct grpc_channel *channel, struct error *error)
{
    static const char *const NAMES[] = {"OK",
                                        "CANCELLED",
                                        "UNKNOWN",
                                        "INVALID_ARGUMENT",
                                        "DEADLINE_EXCEEDED",
                                        "NOT_FOUND",
                                        "ALREADY_EXISTS",
                                        "PERMISSION_DENIED",
                                        "RESOURCE_EXHAUSTED",
                                        "FAILED_PRECONDITION",
                                        "ABORTED",
                                        "OUT_OF_RANGE",
                                        "UNIMPLEMENTED",
                                        "INTERNAL",
                                        "UNAVAILABLE",
                                        "DATA_LOSS",
                                        "UNAUTHENTICATED"};
    const struct exchange *exchange = &channel->http2.exchange;
    const char *name = channel->profile->authority;
    size_t status = (size_t)exchange->grpc_status;
    if (exchange->grpc_status > 0)
        return error_set(error, "%s answered with gRPC status %zu (%s): %s", name, status,
                         NAMES[status < COUNT_OF(NAMES) ? status : 2], exchange->grpc_message);
    if (!exchange->ended)
        return error_set(error, "the call to %s failed: %s%s", name, channel->http2.failure.text,
                         channel->http2.session && !channel->http2.greeted
                             ? "; it does not speak HTTP/2, or differs on TLS"
                             : "");
    if (exchange->http_status != 200 || !exchange->is_grpc)
        return error_set(error, "%s does not speak gRPC: it answered with HTTP %" PRId64, name,
                         exchange->http_status);
    if (exchange->grpc_status < 0 || buffer_size(&exchange->incoming) > 0)
        return error_set(error, "the stream from %s broke off %s", name,
                         exchange->grpc_status < 0 ? "without a gRPC status" : "within a message");
    return STATUS_OK;
}

enum status grpc_run(struct grpc_channel *channel, const struct grpc_call *call,
                     struct error *error)
{
    if (call->outgoing->failed)
        return error_no_memory(error);
    const struct exchange *exchange = &channel->http2.exchange;
    enum status status;
    int tries = 0;
    pthread_mutex_lock(&channel->lock);
    do {
        http2_begin(&channel->http2, channel->profile, call->method, call->outgoing, call->refill);
        while ((status = step(channel, call, error)) == STATUS_OK)
            continue;
    } while (status == STATUS_END && exchange->refused && !exchange->refilled &&
             tries++ < REFUSALS_RETRIED);
    if (status == STATUS_END)
        status = conclude(channel, error);
    channel->http2.exchange.ended = true; /* the keeper must not touch the caller's buffer now */
    buffer_clear(call->outgoing);
    pthread_mutex_unlock(&channel->lock);
    return status;
}

int64_t grpc_status_of(struct grpc_channel *channel)
{
    pthread_mutex_lock(&channel->lock);
    int64_t status = channel->http2.exchange.grpc_status;
    pthread_mutex_unlock(&channel->lock);
    return status;
}

struct grpc_channel *grpc_open(const struct profile *profile, struct error *error)
{
    struct grpc_channel *channel = calloc(1, sizeof *channel);
    if (channel) {
        channel->profile = profile;
        channel->http2.peer.fd = -1;
        pthread_mutex_init(&channel->lock, NULL);
        pthread_cond_init(&channel->closing, NULL);
    }
    if (channel && pthread_create(&channel->keeper, NULL, keep_alive, channel) == 0)
        return channel;
    error_no_memory(error);
    free(channel);
    return NULL;
}

void grpc_close(struct grpc_channel *channel)
{
    if (!channel)
        return;
    pthread_mutex_lock(&channel->lock);
    channel->closed = true;
    pthread_cond_signal(&channel->closing);
    pthread_mutex_unlock(&channel->lock);
    pthread_join(channel->keeper, NULL);
    http2_close(&channel->http2);
    free(channel);
}
