#include "flight/grpc.h"

#include <curl/curl.h>
#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/system.h"
#include "base/text.h"
#include "base/version.h"
#include "wire/http.h"
#include "wire/package.h"

/* A frame's head has the shape of a protocol 1 message's: one byte, then a big-endian length. */
enum { FRAME_HEAD_SIZE = MESSAGE_HEAD_SIZE };

struct grpc_channel {
    const struct profile *profile;
    CURL *curl;
    struct curl_slist *headers;
    char curl_error[CURL_ERROR_SIZE];

    /* The call under way. */
    const struct grpc_call *call;
    struct error *error;
    bool failed, is_grpc;
    struct buffer incoming;
    int64_t status; /* -1 until the trailer */
    char status_text[2 * KIB];
    double last_activity;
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

/* Time spent on our own input and output does not count against the timeout. */
static bool note(struct grpc_channel *channel, enum status status)
{
    channel->last_activity = system_now();
    channel->failed |= status == STATUS_ERROR;
    return !channel->failed;
}

static size_t on_header(char *data, size_t size, size_t count, void *owner)
{
    struct grpc_channel *channel = owner;
    char line[sizeof channel->status_text];
    size_t length = size_min(size * count, sizeof line - 1);
    memcpy(line, data, length);
    line[length] = '\0';
    line[strcspn(line, "\r\n")] = '\0';
    char *value = http_split_header(line);
    if (value && strcmp(line, "content-type") == 0)
        channel->is_grpc = text_starts_with(value, "application/grpc");
    if (value && strcmp(line, "grpc-status") == 0 &&
        !text_to_integer(value, 0, INT32_MAX, &channel->status))
        channel->status = -1;
    if (value && strcmp(line, "grpc-message") == 0) {
        text_decode_percents(value);
        text_copy(channel->status_text, sizeof channel->status_text, value);
    }
    note(channel, STATUS_OK);
    return size * count;
}

static enum status take_frames(struct grpc_channel *channel)
{
    const struct grpc_call *call = channel->call;
    struct buffer *in = &channel->incoming;
    enum status status = in->failed ? error_no_memory(channel->error) : STATUS_OK;
    while (status == STATUS_OK && buffer_size(in) >= FRAME_HEAD_SIZE) {
        size_t size = package_message_length(buffer_data(in));
        if (buffer_data(in)[0] != 0 || size > INT32_MAX)
            return error_set(channel->error, "a gRPC message is compressed unasked, or over 2 GiB");
        if (buffer_size(in) - FRAME_HEAD_SIZE < size)
            break;
        ProtobufCMessage *reply = protobuf_c_message_unpack(call->reply_type, NULL, size,
                                                            buffer_data(in) + FRAME_HEAD_SIZE);
        if (!reply)
            return error_set(channel->error, "a reply is not a %s", call->reply_type->short_name);
        status = call->receive(call->context, reply, channel->error);
        protobuf_c_message_free_unpacked(reply, NULL);
        buffer_consume(in, FRAME_HEAD_SIZE + size);
    }
    return status;
}

static size_t on_data(char *data, size_t size, size_t count, void *owner)
{
    struct grpc_channel *channel = owner;
    if (channel->is_grpc)
        buffer_append(&channel->incoming, data, size * count);
    return note(channel, take_frames(channel)) ? size * count : 0;
}

static size_t on_room(char *room, size_t size, size_t count, void *owner)
{
    struct grpc_channel *channel = owner;
    const struct grpc_call *call = channel->call;
    struct buffer *out = call->outgoing;
    enum status status = STATUS_OK;
    if (buffer_size(out) == 0 && call->refill)
        status = call->refill(call->context, channel->error);
    if (!note(channel, out->failed ? error_no_memory(channel->error) : status))
        return CURL_READFUNC_ABORT;
    size_t length = size_min(size * count, buffer_size(out));
    if (length > 0)
        memcpy(room, buffer_data(out), length);
    buffer_consume(out, length);
    return length;
}

static int on_tick(void *owner, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d)
{
    (void)a, (void)b, (void)c, (void)d;
    struct grpc_channel *channel = owner;
    int64_t limit = channel->profile->number[KEY_TIMEOUT];
    if (!channel->failed && system_now() - channel->last_activity > (double)limit)
        note(channel, error_set(channel->error, "timeout: %s did not respond for %" PRId64 " s",
                                channel->profile->authority, limit));
    return channel->failed;
}

static bool add_header(struct grpc_channel *channel, const char *line)
{
    struct curl_slist *longer = curl_slist_append(channel->headers, line);
    if (longer)
        channel->headers = longer;
    return longer != NULL;
}

static bool configure(struct grpc_channel *channel)
{
    const struct profile *profile = channel->profile;
    CURL *curl = channel->curl;
    bool good = add_header(channel, "content-type: application/grpc") &&
                add_header(channel, "te: trailers") && add_header(channel, "Expect:");
    for (size_t i = 0; i < profile->metadata.count && good; i++)
        good = add_header(channel, profile->metadata.items[i]);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, channel->headers);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "gpfdist-flight/" GPFDIST_VERSION);
    curl_easy_setopt(curl, CURLOPT_PROXY, ""); /* the environment must not redirect credentials */
    curl_easy_setopt(curl, CURLOPT_POST, 1L);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_BUFFERSIZE, 512L * 1024);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, channel->curl_error);
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, channel);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_data);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, channel);
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, on_room);
    curl_easy_setopt(curl, CURLOPT_READDATA, channel);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, on_tick);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, channel);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    /* libcurl 7.88 cannot send a second request on an HTTP/2 connection without TLS. */
    if (!profile->tls && curl_version_info(CURLVERSION_NOW)->version_num < 0x080100)
        curl_easy_setopt(curl, CURLOPT_FORBID_REUSE, 1L);
    curl_easy_setopt(curl, CURLOPT_SSLCERT, profile->text[KEY_CERT_FILE]);
    curl_easy_setopt(curl, CURLOPT_SSLKEY, profile->text[KEY_KEY_FILE]);
    if (profile->text[KEY_CA_FILE]) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, profile->text[KEY_CA_FILE]);
        curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
    }
    return good && curl_easy_setopt(curl, CURLOPT_HTTP_VERSION,
                                    (long)CURL_HTTP_VERSION_2_PRIOR_KNOWLEDGE) == CURLE_OK;
}

struct grpc_channel *grpc_open(const struct profile *profile, struct error *error)
{
    struct grpc_channel *channel = calloc(1, sizeof *channel);
    if (channel) {
        channel->profile = profile;
        channel->curl = curl_easy_init();
    }
    if (channel && channel->curl && configure(channel))
        return channel;
    error_set(error, "cannot start libcurl with HTTP/2");
    grpc_close(channel);
    return NULL;
}

static enum status conclude(struct grpc_channel *channel, CURLcode result, struct error *error)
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
    const char *peer = channel->profile->authority;
    size_t status = (size_t)channel->status;
    long code = 0;
    curl_easy_getinfo(channel->curl, CURLINFO_RESPONSE_CODE, &code);
    if (channel->failed)
        return STATUS_ERROR;
    if (channel->status > 0)
        return error_set(error, "%s answered with gRPC status %zu (%s): %s", peer, status,
                         NAMES[status < COUNT_OF(NAMES) ? status : 2], channel->status_text);
    if (result != CURLE_OK)
        return error_set(error, "the call to %s failed: %s", peer,
                         *channel->curl_error ? channel->curl_error : curl_easy_strerror(result));
    if (code != 200 || !channel->is_grpc)
        return error_set(error, "%s does not speak gRPC: it answered with HTTP %ld", peer, code);
    if (channel->status < 0 || buffer_size(&channel->incoming) > 0)
        return error_set(error, "the stream from %s broke off %s", peer,
                         channel->status < 0 ? "without a gRPC status" : "within a message");
    return STATUS_OK;
}

enum status grpc_run(struct grpc_channel *channel, const struct grpc_call *call,
                     struct error *error)
{
    const struct profile *profile = channel->profile;
    char *url =
        text_format("http%s://%s/%s", profile->tls ? "s" : "", profile->authority, call->method);
    if (!url)
        return error_no_memory(error);
    channel->call = call;
    channel->error = error;
    channel->status = -1;
    channel->is_grpc = false;
    channel->status_text[0] = '\0';
    note(channel, STATUS_OK);
    curl_easy_setopt(channel->curl, CURLOPT_URL, url);
    free(url);
    return conclude(channel, curl_easy_perform(channel->curl), error);
}

void grpc_close(struct grpc_channel *channel)
{
    if (!channel)
        return;
    curl_easy_cleanup(channel->curl);
    curl_slist_free_all(channel->headers);
    buffer_free(&channel->incoming);
    free(channel);
}
