#include "wire/request.h"

#include "base/text.h"
#include "wire/http.h"
#include "wire/table_options.h"

static const char *const HEADER_NAMES[HEADER_COUNT] = {
    [HEADER_XID] = "X-GP-XID",
    [HEADER_CID] = "X-GP-CID",
    [HEADER_SN] = "X-GP-SN",
    [HEADER_COORDINATOR_PORT] = "X-GP-MASTER_PORT",
    [HEADER_DATABASE] = "X-GP-DATABASE",
    [HEADER_USER] = "X-GP-USER",
    [HEADER_TRANSFORM] = "X-GP-TRANSFORM",
    [HEADER_PROTO] = "X-GP-PROTO",
    [HEADER_SEGMENT_ID] = "X-GP-SEGMENT-ID",
    [HEADER_SEGMENT_COUNT] = "X-GP-SEGMENT-COUNT",
    [HEADER_CSVOPT] = "X-GP-CSVOPT",
    [HEADER_DELIMITER] = "X-GP-LINE-DELIM-STR",
    [HEADER_DELIMITER_LENGTH] = "X-GP-LINE-DELIM-LENGTH",
    [HEADER_SEQ] = "X-GP-SEQ",
    [HEADER_DONE] = "X-GP-DONE",
    [HEADER_ZSTD] = "X-GP-ZSTD",
    [HEADER_WARNINGS] = "X-GPFDIST-WARNINGS",
    [HEADER_SAMPLE] = "X-GPFDIST-SAMPLE",
    [HEADER_CONTENT_LENGTH] = "Content-Length",
    [HEADER_TRANSFER_ENCODING] = "Transfer-Encoding",
    [HEADER_EXPECT] = "Expect",
    [HEADER_CONNECTION] = "Connection",
};

static enum status malformed(struct error *error, const char *detail)
{
    return error_refuse(error, 400, "invalid request", "%s", detail);
}

/* Ends the target at its first unquoted space, dropping the quoting. Returns what follows. */
static char *cut_target(char *target)
{
    char *from = target, *to = target;
    for (; *from && *from != ' '; from++) {
        if (*from == '\\' && from[1])
            from++;
        *to++ = *from;
    }
    char *rest = *from ? from + 1 : from;
    *to = '\0';
    return rest + strspn(rest, " ");
}

static enum status parse_request_line(struct request *request, char *line, struct error *error)
{
    static const char FRAGMENT[] = "#transform=";
    request->post = text_starts_with(line, "POST ");
    if (!request->post && !text_starts_with(line, "GET "))
        return malformed(error, "the method is neither GET nor POST");
    char *target = strchr(line, ' ');
    target += strspn(target, " ");
    const char *version = cut_target(target);
    if (strcmp(version, "HTTP/1.0") != 0 && strcmp(version, "HTTP/1.1") != 0)
        return malformed(error, "the request line is not METHOD PATH HTTP/1.x");
    char *fragment = strstr(target, FRAGMENT);
    if (fragment) {
        *fragment = '\0';
        if (fragment[strlen(FRAGMENT)])
            request->headers[HEADER_TRANSFORM] = fragment + strlen(FRAGMENT);
    }
    char *mark = table_options_find(target);
    if (mark) {
        *mark = '\0';
        request->options = mark + 1;
    }
    if (!text_decode_percents(target))
        return malformed(error, "the path holds a zero byte");
    request->path = target + strspn(target, "/");
    return STATUS_OK;
}

static enum status parse_header(struct request *request, char *line, struct error *error)
{
    const char *value = http_split_header(line);
    if (!value)
        return malformed(error, "a header line is not NAME: VALUE");
    for (size_t i = 0; i < HEADER_COUNT && *value; i++) {
        if (strcasecmp(line, HEADER_NAMES[i]) != 0)
            continue;
        if (i == HEADER_CONTENT_LENGTH && request->headers[i] &&
            strcmp(request->headers[i], value) != 0)
            return malformed(error, "two Content-Length headers differ");
        if (i <= HEADER_TRANSFORM && strlen(value) > IDENTIFIER_LIMIT)
            return error_refuse(error, 400, NULL, "invalid request (%s is over %d bytes)",
                                HEADER_NAMES[i], IDENTIFIER_LIMIT);
        request->headers[i] = value;
        break;
    }
    return STATUS_OK;
}

enum status request_parse(struct request *request, char *head, size_t size, struct error *error)
{
    *request = (struct request){0};
    if (memchr(head, '\0', size))
        return malformed(error, "the request holds a zero byte");
    struct http_lines lines = {head, head + size};
    char *line = http_next_line(&lines);
    enum status status = line ? parse_request_line(request, line, error)
                              : malformed(error, "the request line is empty");
    while (status == STATUS_OK && (line = http_next_line(&lines)))
        status = parse_header(request, line, error);
    return status;
}

uint64_t request_statement(const struct request *request)
{
    const char *xid = request->headers[HEADER_XID], *cid = request->headers[HEADER_CID];
    return xid ? (text_hash(xid, strlen(xid)) * 31 + text_hash(cid, strlen(cid))) << 1 | 1 : 0;
}

enum status request_refuse_open(const char *path, struct error *error)
{
    return error_refuse(error, 404, NULL, "file open failure %s: %s", path, strerror(errno));
}

enum status request_check_relative(const char *path, struct error *error)
{
    for (const char *dots = path; (dots = strstr(dots, "..")); dots++)
        if ((dots == path || dots[-1] == '/') && (dots[2] == '\0' || dots[2] == '/'))
            return error_refuse(error, 400, "invalid request due to relative path",
                                "the path %s has a .. component", path);
    return STATUS_OK;
}

enum status request_check_path(const char *path, struct error *error)
{
    if (strchr(path, '\\'))
        return error_refuse(error, 400, NULL,
                            "invalid request, escape character backslash '\\' is not allowed.");
    if (path[strspn(path, " /")] == '\0')
        return error_refuse(error, 400, "invalid request (unable to set path)",
                            "the URL names no file");
    return request_check_relative(path, error);
}

static enum status interpret_session(struct request *request, int forced, struct error *error)
{
    const char *const *headers = request->headers;
    int64_t protocol = forced, segment = SEGMENT_UNKNOWN, count = 0;
    if (forced < 0 && !headers[HEADER_PROTO])
        return error_refuse(error, 400, "invalid request (no gp-proto)",
                            "the X-GP-PROTO header is missing; with curl, add -H 'X-GP-PROTO: 0'");
    if (forced < 0 && !text_to_integer(headers[HEADER_PROTO], 0, 1, &protocol))
        return error_refuse(error, 400, "invalid request (invalid gp-proto)",
                            "the X-GP-PROTO header must be 0 or 1");
    if (!headers[HEADER_XID] != !headers[HEADER_CID] || !headers[HEADER_XID] != !headers[HEADER_SN])
        return error_refuse(error, 400, "invalid request (missing X-GP-* header)",
                            "send all of X-GP-XID, X-GP-CID and X-GP-SN, or none");
    if (headers[HEADER_SEGMENT_COUNT] &&
        !text_to_integer(headers[HEADER_SEGMENT_COUNT], 0, SEGMENT_LIMIT, &count))
        return error_refuse(error, 400, NULL,
                            "invalid request (X-GP-SEGMENT-COUNT must be up to %d)", SEGMENT_LIMIT);
    int64_t last = (count > 0 ? count : SEGMENT_LIMIT) - 1;
    if (headers[HEADER_SEGMENT_ID] &&
        !text_to_integer(headers[HEADER_SEGMENT_ID], -1, last, &segment))
        return error_refuse(error, 400, NULL, "invalid request (X-GP-SEGMENT-ID must be -1 to %d)",
                            (int)last);
    request->protocol = (int)protocol;
    request->segment = (int)segment;
    request->segment_count = (int)count;
    return STATUS_OK;
}

static bool header_is(const struct request *request, enum request_header header, const char *value)
{
    return request->headers[header] && strcasecmp(request->headers[header], value) == 0;
}

static enum status interpret_post(struct request *request, struct error *error)
{
    const char *sequence = request->headers[HEADER_SEQ];
    const char *length = request->headers[HEADER_CONTENT_LENGTH];
    request->done = request->headers[HEADER_DONE] && !header_is(request, HEADER_DONE, "0");
    request->expects_continue = header_is(request, HEADER_EXPECT, "100-continue");
    request->wants_close = header_is(request, HEADER_CONNECTION, "close");
    if (sequence && !text_to_integer(sequence, 1, INT64_MAX - 1, &request->sequence))
        return error_refuse(error, 400, "invalid sequence number",
                            "the X-GP-SEQ header must be a number from 1");
    if (request->headers[HEADER_TRANSFER_ENCODING] ||
        (!length && !request->done && request->sequence != 1))
        return error_refuse(error, 411, NULL,
                            "a POST needs a Content-Length, and cannot be chunked");
    if (length && length[strspn(length, "0123456789")] != '\0')
        return malformed(error, "the Content-Length is not a number");
    if (length && !text_to_integer(length, 0, BODY_LIMIT, &request->body_size))
        return error_refuse(error, 413, NULL, "the body is larger than 1 GiB");
    return STATUS_OK;
}

enum status request_interpret(struct request *request, int forced_protocol, struct error *error)
{
    request->accepts_zstd = header_is(request, HEADER_ZSTD, "1");
    if (interpret_session(request, forced_protocol, error) != STATUS_OK ||
        table_format_parse(&request->table, request->headers[HEADER_CSVOPT],
                           request->headers[HEADER_DELIMITER],
                           request->headers[HEADER_DELIMITER_LENGTH], error) != STATUS_OK)
        return STATUS_ERROR;
    return request->post ? interpret_post(request, error) : STATUS_OK;
}
