/* The status command: /gpfdist/status.json as a table. JSON is YAML, so libyaml reads it. */
#include <yaml.h>

#include "base/text.h"
#include "client/exchange.h"

static yaml_node_t *member(yaml_document_t *document, const yaml_node_t *object, const char *name)
{
    if (!object || object->type != YAML_MAPPING_NODE)
        return NULL;
    for (const yaml_node_pair_t *pair = object->data.mapping.pairs.start;
         pair < object->data.mapping.pairs.top; pair++) {
        const yaml_node_t *key = yaml_document_get_node(document, pair->key);
        if (key->type == YAML_SCALAR_NODE && strcmp((char *)key->data.scalar.value, name) == 0)
            return yaml_document_get_node(document, pair->value);
    }
    return NULL;
}

/* "-" for what is missing, empty or null. */
static const char *text_of(yaml_document_t *document, const yaml_node_t *object, const char *name)
{
    const yaml_node_t *node = member(document, object, name);
    if (!node || node->type != YAML_SCALAR_NODE || node->data.scalar.length == 0)
        return "-";
    const char *text = (const char *)node->data.scalar.value;
    return node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE && strcmp(text, "null") == 0 ? "-"
                                                                                           : text;
}

#define ROW "%5s  %-5s  %-12s %-14s %4s %9s %12s %11s %8s %12s %8s %9s %8s %7s  %s"

static void print_line(struct buffer *line)
{
    struct buffer printable = {0};
    text_append_printable(&printable, buffer_text(line));
    puts(buffer_text(&printable));
    buffer_free(&printable);
    buffer_free(line);
}

/* A fraction from 0 to 1 as a percentage, or "-". */
static struct short_text percent_of(yaml_document_t *document, const yaml_node_t *object,
                                    const char *name)
{
    struct short_text percent = {"-"};
    const char *fraction = text_of(document, object, name);
    if (strcmp(fraction, "-") != 0)
        snprintf(percent.text, sizeof percent.text, "%.0f%%", strtod(fraction, NULL) * 100);
    return percent;
}

static void print_session(yaml_document_t *document, const yaml_node_t *session)
{
    char rate[40];
    snprintf(rate, sizeof rate, "%s/s",
             text_bytes(strtod(text_of(document, session, "rate"), NULL)).text);
    struct buffer line = {0};
    buffer_printf(
        &line, ROW, text_of(document, session, "id"), text_of(document, session, "direction"),
        text_of(document, session, "database"), text_of(document, session, "user"),
        text_of(document, session, "segments"),
        text_bytes(strtod(text_of(document, session, "bytes"), NULL)).text,
        text_of(document, session, "rows"), rate, percent_of(document, session, "progress").text,
        text_duration(strtod(text_of(document, session, "seconds"), NULL)).text,
        text_of(document, session, "warnings"),
        percent_of(document, session, "waiting_for_segments").text,
        percent_of(document, session, "waiting_for_source").text,
        percent_of(document, session, "working").text, text_of(document, session, "path"));
    print_line(&line);
}

#define SEGMENT_ROW "%14s  %-24s %9s %10s%s"

static void print_segments(yaml_document_t *document, const yaml_node_t *session)
{
    const yaml_node_t *list = member(document, session, "segment_list");
    if (!list || list->type != YAML_SEQUENCE_NODE)
        return;
    printf(SEGMENT_ROW "\n", "SEGMENT", "ADDRESS", "BYTES", "BLOCKED", "");
    for (const int *item = list->data.sequence.items.start; item < list->data.sequence.items.top;
         item++) {
        const yaml_node_t *segment = yaml_document_get_node(document, *item);
        struct buffer line = {0};
        buffer_printf(
            &line, SEGMENT_ROW, text_of(document, segment, "id"),
            text_of(document, segment, "address"),
            text_bytes(strtod(text_of(document, segment, "bytes"), NULL)).text,
            text_duration(strtod(text_of(document, segment, "blocked_seconds"), NULL)).text,
            strcmp(text_of(document, segment, "lags"), "true") == 0 ? "  lags" : "");
        print_line(&line);
    }
}

static bool print_status(yaml_document_t *document, bool verbose)
{
    const yaml_node_t *root = yaml_document_get_root_node(document);
    const yaml_node_t *list = member(document, root, "sessions");
    if (!list || list->type != YAML_SEQUENCE_NODE)
        return false;
    const int *first = list->data.sequence.items.start, *end = list->data.sequence.items.top;
    struct buffer line = {0};
    buffer_printf(&line, "gpfdist %s, %s, up %s; sessions running: %d",
                  text_of(document, root, "version"), text_of(document, root, "state"),
                  text_duration(strtod(text_of(document, root, "uptime"), NULL)).text,
                  (int)(end - first));
    print_line(&line);
    if (first < end)
        printf(ROW "\n", "ID", "KIND", "DATABASE", "USER", "SEGS", "BYTES", "ROWS", "RATE",
               "PROGRESS", "TIME", "WARNINGS", "WAIT-SEGS", "WAIT-SRC", "WORKING", "PATH");
    for (const int *item = first; item < end; item++) {
        print_session(document, yaml_document_get_node(document, *item));
        if (verbose)
            print_segments(document, yaml_document_get_node(document, *item));
    }
    return true;
}

static bool parse_and_print(const struct buffer *json, bool verbose)
{
    yaml_parser_t parser;
    yaml_document_t document;
    if (buffer_size(json) == 0 || !yaml_parser_initialize(&parser))
        return false;
    yaml_parser_set_input_string(&parser, buffer_data(json), buffer_size(json));
    bool good = yaml_parser_load(&parser, &document);
    if (good) {
        good = print_status(&document, verbose);
        yaml_document_delete(&document);
    }
    yaml_parser_delete(&parser);
    return good;
}

bool client_status(const struct client *client, struct error *error)
{
    struct link link = {.fd = -1};
    struct buffer head = {0};
    struct reply reply;
    enum status status = STATUS_ERROR;
    if (link_open(&link, client, error)) {
        buffer_printf(&head, "GET /gpfdist/status.json HTTP/1.1\r\nHost: %s\r\n",
                      client->address.host);
        if (exchange_send_head(&link, &head, false, error) &&
            exchange_read_reply(&link, &reply, error))
            status = STATUS_OK;
    }
    while (status == STATUS_OK)
        status = link_receive(&link, error);
    if (status == STATUS_END && !parse_and_print(&link.in, client->verbose))
        status = error_set(error, "the server's status.json cannot be read");
    link_close(&link);
    return status == STATUS_END;
}
