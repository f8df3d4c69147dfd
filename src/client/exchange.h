/* The heads of a segment's requests and of the server's replies. */
#pragma once

#include "client/link.h"

struct reply {
    int code; /* 0 if no reply came */
    int protocol;
    bool compressed, keep_alive;
};

/* Appends the request line and the headers of a session; the caller adds more and the blank line.
 */
void exchange_begin(struct buffer *out, const struct client *client, const char *method,
                    int segment);
/* Sends the head and frees it. */
MUST_USE bool exchange_send_head(struct link *link, struct buffer *head, bool body_follows,
                                 struct error *error);
/* Reads a reply's head. Anything but 200 is an error with the server's own words. */
MUST_USE bool exchange_read_reply(struct link *link, struct reply *reply, struct error *error);
/* Reads the head of a message of protocol 1. The end of the rows is END, and an E is an error. */
MUST_USE enum status exchange_read_message(struct link *link, uint8_t *type, size_t *size,
                                           struct error *error);

/* Opens the link, and asks for the rows in the client's format. */
MUST_USE bool exchange_request_rows(struct link *link, const struct client *client, int segment,
                                    struct error *error);
/* One request of an unload, which opens the link if need be. A NULL body is the DONE. */
MUST_USE bool exchange_post(struct link *link, const struct client *client, int segment,
                            int64_t sequence, const struct buffer *body, struct error *error);
