#include "flight/http2.h"

#include <nghttp2/nghttp2.h>

#include "base/system.h"
#include "base/text.h"
#include "config/version.h"

/* How far the server may run ahead of us. */
enum { WINDOW_SIZE = 8 << 20, READS_PER_WAKE = 64 };
#define SEND_AHEAD (256 * KIB)

static void break_off(struct http2 *http2, const char *cause)
{
    if (!http2->broken)
        error_set(&http2->failure, "%s", cause);
    http2->broken = true;
}

static int on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
                     size_t name_size, const uint8_t *value, size_t value_size, uint8_t flags,
                     void *owner)
{
    (void)session, (void)name_size, (void)value_size, (void)flags;
    struct http2 *http2 = owner;
    struct exchange *exchange = &http2->exchange;
    const char *key = (const char *)name, *text = (const char *)value;
    if (frame->hd.stream_id != http2->stream)
        return 0;
    if (strcmp(key, "content-type") == 0)
        exchange->is_grpc = text_starts_with(text, "application/grpc");
    if (strcmp(key, "grpc-message") == 0) {
        text_copy(exchange->grpc_message, sizeof exchange->grpc_message, text);
        text_decode_percents(exchange->grpc_message);
    }
    int64_t *number = strcmp(key, ":status") == 0       ? &exchange->http_status
                      : strcmp(key, "grpc-status") == 0 ? &exchange->grpc_status
                                                        : NULL;
    if (number && !text_to_integer(text, 0, INT32_MAX, number))
        *number = -1;
    exchange->last_activity = system_now();
    return 0;
}

static int on_data(nghttp2_session *session, uint8_t flags, int32_t stream, const uint8_t *data,
                   size_t size, void *owner)
{
    (void)flags;
    struct http2 *http2 = owner;
    if (stream == http2->stream && http2->exchange.is_grpc)
        buffer_append(&http2->exchange.incoming, data, size);
    http2->unacknowledged += size;
    http2->exchange.last_activity = system_now();
    return nghttp2_session_consume_connection(session, size);
}

static int on_frame(nghttp2_session *session, const nghttp2_frame *frame, void *owner)
{
    (void)session;
    struct http2 *http2 = owner;
    http2->greeted = true;
    http2->going_away |= frame->hd.type == NGHTTP2_GOAWAY;
    if (frame->hd.stream_id == http2->stream && frame->hd.type <= NGHTTP2_HEADERS)
        http2->exchange.ended |= frame->hd.flags & NGHTTP2_FLAG_END_STREAM;
    return 0;
}

static int on_stream_close(nghttp2_session *session, int32_t stream, uint32_t code, void *owner)
{
    (void)session;
    struct http2 *http2 = owner;
    if (stream == http2->stream && !http2->exchange.ended) {
        http2->exchange.refused = code == NGHTTP2_REFUSED_STREAM;
        break_off(http2, nghttp2_http2_strerror(code));
    }
    return 0;
}

static ssize_t on_room(nghttp2_session *session, int32_t stream, uint8_t *room, size_t size,
                       uint32_t *flags, nghttp2_data_source *source, void *owner)
{
    (void)session, (void)source;
    struct http2 *http2 = owner;
    struct exchange *exchange = &http2->exchange;
    if (stream != http2->stream || exchange->ended)
        return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
    size_t left = exchange->starved ? 0 : buffer_size(exchange->outgoing) - exchange->sent;
    exchange->starved = left == 0 && exchange->more_to_send;
    if (exchange->starved)
        return NGHTTP2_ERR_DEFERRED;
    size = size_min(size, left);
    if (size > 0)
        memcpy(room, buffer_data(exchange->outgoing) + exchange->sent, size);
    exchange->sent += size;
    exchange->last_activity = system_now();
    if (size == left && !exchange->more_to_send)
        *flags |= NGHTTP2_DATA_FLAG_EOF;
    return (ssize_t)size;
}

static bool create_session(struct http2 *http2)
{
    static const nghttp2_settings_entry SETTINGS[] = {
        {NGHTTP2_SETTINGS_ENABLE_PUSH, 0}, {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, WINDOW_SIZE}};
    nghttp2_session_callbacks *callbacks = NULL;
    nghttp2_option *options = NULL;
    if (nghttp2_session_callbacks_new(&callbacks) == 0 && nghttp2_option_new(&options) == 0) {
        nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
        nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
        nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, on_frame);
        nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_stream_close);
        nghttp2_option_set_no_auto_window_update(options, 1);
        nghttp2_session_client_new2(&http2->session, callbacks, http2, options);
    }
    nghttp2_session_callbacks_del(callbacks);
    nghttp2_option_del(options);
    return http2->session &&
           nghttp2_submit_settings(http2->session, 0, SETTINGS, COUNT_OF(SETTINGS)) == 0 &&
           nghttp2_session_set_local_window_size(http2->session, 0, 0, WINDOW_SIZE) == 0;
}

static nghttp2_nv header(const char *name, const char *value)
{
    return (nghttp2_nv){(uint8_t *)name, (uint8_t *)value, strlen(name), strlen(value), 0};
}

static int32_t submit(struct http2 *http2, const struct profile *profile, const char *method)
{
    const nghttp2_nv usual[] = {
        header(":method", "POST"),
        header(":scheme", profile->tls ? "https" : "http"),
        header(":authority", profile->authority),
        header(":path", method),
        header("content-type", "application/grpc"),
        header("te", "trailers"),
        header("user-agent", "gpfdist-flight/" GPFDIST_VERSION),
    };
    size_t count = COUNT_OF(usual);
    nghttp2_nv *headers = calloc(count + profile->metadata.count, sizeof *headers);
    if (!headers)
        return NGHTTP2_ERR_NOMEM;
    memcpy(headers, usual, sizeof usual);
    for (size_t i = 0; i < profile->metadata.count; i += 2)
        headers[count++] = header(profile->metadata.items[i], profile->metadata.items[i + 1]);
    int32_t stream =
        nghttp2_submit_request(http2->session, NULL, headers, count,
                               &(nghttp2_data_provider){.read_callback = on_room}, NULL);
    free(headers);
    return stream;
}

void http2_begin(struct http2 *http2, const struct profile *profile, const char *method,
                 const struct buffer *outgoing, bool more_to_send)
{
    http2_serve(http2);
    if (!http2->session || http2->going_away || http2->broken) {
        http2_close(http2);
        http2->broken = peer_open(&http2->peer, profile, &http2->failure) != STATUS_OK;
        if (!http2->broken && !create_session(http2))
            break_off(http2, "out of memory");
    }
    buffer_free(&http2->exchange.incoming);
    http2->exchange = (struct exchange){.outgoing = outgoing,
                                        .more_to_send = more_to_send,
                                        .http_status = -1,
                                        .grpc_status = -1,
                                        .last_activity = system_now()};
    http2->unacknowledged = 0;
    if (!http2->broken && (http2->stream = submit(http2, profile, method)) < 0)
        break_off(http2, nghttp2_strerror(http2->stream));
}

static void send_some(struct http2 *http2)
{
    ssize_t size = 1;
    while (size > 0) {
        const uint8_t *data;
        while (buffer_size(&http2->out) < SEND_AHEAD &&
               (size = nghttp2_session_mem_send(http2->session, &data)) > 0)
            buffer_append(&http2->out, data, (size_t)size);
        if (size < 0 || http2->out.failed)
            break_off(http2, "out of memory");
        /* A failure shows in the next read too, after any status that the server sent first. */
        struct error ignored;
        if (http2->broken || peer_write(&http2->peer, &http2->out, &ignored) != STATUS_OK)
            return;
    }
}

void http2_serve(struct http2 *http2)
{
    for (int i = 0; i < READS_PER_WAKE && http2->session && !http2->broken; i++) {
        uint8_t data[64 * KIB];
        size_t size = sizeof data;
        send_some(http2);
        enum status status =
            http2->broken ? STATUS_ERROR : peer_read(&http2->peer, data, &size, &http2->failure);
        http2->broken = status == STATUS_ERROR;
        if (status != STATUS_OK)
            return;
        ssize_t result = nghttp2_session_mem_recv(http2->session, data, size);
        if (result < 0 || !nghttp2_session_want_read(http2->session))
            break_off(http2, result < 0 ? nghttp2_strerror((int)result) : "the session was ended");
    }
    if (http2->session && !http2->broken)
        send_some(http2);
}

void http2_acknowledge(struct http2 *http2)
{
    if (!http2->broken &&
        nghttp2_session_consume_stream(http2->session, http2->stream, http2->unacknowledged) != 0)
        break_off(http2, "out of memory");
    http2->unacknowledged = 0;
}

void http2_resume(struct http2 *http2)
{
    http2->exchange.sent = 0;
    http2->exchange.starved = false;
    http2->exchange.refilled = true;
    nghttp2_session_resume_data(http2->session, http2->stream);
}

void http2_close(struct http2 *http2)
{
    nghttp2_session_del(http2->session);
    peer_close(&http2->peer);
    buffer_free(&http2->out);
    buffer_free(&http2->exchange.incoming);
    http2->session = NULL;
    http2->greeted = http2->going_away = http2->broken = false;
}
