/* One HTTP/2 connection through nghttp2, which carries one gRPC call at a time. */
#pragma once

#include "flight/peer.h"

/* The state of the current call. */
struct exchange {
    const struct buffer *outgoing;
    size_t sent;       /* of `outgoing` */
    bool more_to_send; /* the request does not end with `outgoing` */
    bool starved;      /* all of it has gone, and more is awaited */
    bool refilled;     /* the request's start is no longer in `outgoing` */
    struct buffer incoming;
    bool is_grpc, ended;
    bool refused;                     /* the server did not look at it, so it can be sent again */
    int64_t http_status, grpc_status; /* -1 until they come */
    char grpc_message[2 * KIB];
    double last_activity;
};

/* Start with the peer's descriptor at -1 and the rest zeroed. */
struct http2 {
    struct peer peer;
    struct nghttp2_session *session;
    int32_t stream;
    size_t unacknowledged;
    struct buffer out;
    bool greeted, going_away, broken;
    struct error failure; /* why it is broken */
    struct exchange exchange;
};

/* Starts a call, on a new connection if the last one is of no further use. */
void http2_begin(struct http2 *http2, const struct profile *profile, const char *method,
                 const struct buffer *outgoing, bool more_to_send);
/* Sends and receives whatever can be without waiting. */
void http2_serve(struct http2 *http2);
/* Lets the server send more, now that what it sent has been dealt with. */
void http2_acknowledge(struct http2 *http2);
/* Goes on sending, after `outgoing` was refilled or `more_to_send` cleared. */
void http2_resume(struct http2 *http2);
void http2_close(struct http2 *http2);
