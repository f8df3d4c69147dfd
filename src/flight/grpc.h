/* gRPC calls over HTTP/2. */
#pragma once

#include <protobuf-c/protobuf-c.h>

#include "base/buffer.h"
#include "flight/profile.h"

enum { GRPC_NOT_FOUND = 5, GRPC_UNAUTHENTICATED = 16 };

struct grpc_channel;

struct grpc_call {
    const char *method;      /* "/package.Service/Method" */
    struct buffer *outgoing; /* framed messages, which the call consumes */
    /* For a stream of requests: adds to `outgoing`, or returns END. Otherwise NULL. */
    enum status (*refill)(void *context, struct error *error);
    const ProtobufCMessageDescriptor *reply_type;
    enum status (*receive)(void *context, const ProtobufCMessage *reply, struct error *error);
    void *context;
};

/* The profile outlives the channel. */
MUST_USE struct grpc_channel *grpc_open(const struct profile *profile, struct error *error);
/* OK only when every reply was taken and the trailer says grpc-status 0. */
MUST_USE enum status grpc_run(struct grpc_channel *channel, const struct grpc_call *call,
                              struct error *error);
/* The grpc-status that the last call ended with, or -1. */
int64_t grpc_status_of(struct grpc_channel *channel);
void grpc_close(struct grpc_channel *channel);

/* Appends a message, bare or with its frame. */
void protobuf_append(struct buffer *out, const ProtobufCMessage *message);
void grpc_append_frame(struct buffer *out, const ProtobufCMessage *message);
