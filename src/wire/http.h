/* The head of an HTTP/1 message. No I/O. */
#pragma once

#include "base/buffer.h"

enum { HTTP_HEAD_LIMIT = 64 * 1024 };

/* Finds the blank line after a head and returns the head's size, or 0 if it has not arrived.
 * `*searched` starts at 0 and saves looking at the same bytes again. */
size_t http_head_size(const uint8_t *data, size_t size, size_t *searched);

/* Walks a head's lines, cutting it into C strings in place. */
struct http_lines {
    char *next, *end;
};

/* The next line without its end, or NULL at the blank one. */
char *http_next_line(struct http_lines *lines);
/* Cuts "Name: value" in two, leaving the name in `line`. Returns the trimmed value, or NULL. */
char *http_split_header(char *line);

/* Starts a reply: the status line, cleared of control characters, and the common headers. */
void http_begin_reply(struct buffer *out, int code, const char *reason);
/* A whole reply with a body, after which the connection closes. */
void http_append_page(struct buffer *out, int code, const char *reason, const char *type,
                      const void *body, size_t size);
