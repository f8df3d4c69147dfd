/* The request head and the X-GP headers. */
#include <string.h>

#include "fuzz.h"
#include "wire/http.h"
#include "wire/request.h"
#include "wire/table_options.h"

static void check_accepted(const struct request *request)
{
    REQUIRE(request->protocol == 0 || request->protocol == 1);
    REQUIRE(request->segment >= SEGMENT_UNKNOWN && request->segment < SEGMENT_LIMIT);
    REQUIRE(request->body_size >= 0 && request->body_size <= BODY_LIMIT);
    REQUIRE(request->table.rows.terminator_size - 1 < ROW_TERMINATOR_LIMIT);
}

/* Whatever the client sent, the reply's status line is one line. */
static void check_refusal(const struct error *error)
{
    struct buffer out = {0};
    http_begin_reply(&out, error->code, error->reason);
    const char *text = buffer_text(&out);
    REQUIRE(error->code / 100 == 4 && strstr(text, "\r\nExpires") == strpbrk(text, "\r\n"));
    buffer_free(&out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size_t searched = 0, head_size = http_head_size(data, size, &searched);
    if (head_size == 0)
        return 0;
    char *head = memcpy(malloc(head_size), data, head_size);
    struct request request;
    struct table_options options = {0};
    static struct error error;
    if (request_parse(&request, head, head_size, &error) == STATUS_OK &&
        request_interpret(&request, -1, &error) == STATUS_OK &&
        (!request.options ||
         table_options_parse(&options, request.options, request.post, &error) == STATUS_OK))
        check_accepted(&request);
    else
        check_refusal(&error);
    table_options_free(&options);
    free(head);
    return 0;
}
