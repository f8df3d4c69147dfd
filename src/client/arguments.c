#include "client/client.h"

#include <getopt.h>

#include "base/text.h"
#include "config/version.h"
#include "wire/request.h"

enum { SEGMENT_THREAD_LIMIT = 4096, BENCH_SEGMENTS = 16 };

static const char USAGE[] =
    "usage: gpfdist-client describe|get|bench|put|status [options] URL\n\n"
    "  describe sample the files, and print a CREATE EXTERNAL TABLE that loads them\n"
    "  get      print the rows that a readable external table would get\n"
    "  bench    read and discard them, and report the throughput\n"
    "  put      unload standard input, as a writable external table would\n"
    "  status   list the server's running sessions\n\n"
    "The URL is a table's LOCATION: gpfdist[s]://HOST[:PORT]/PATH[?OPTIONS][#transform=NAME]\n\n"
    "  -n, --segments N        act as N segments (default 1; 16 for bench)\n"
    "      --format text|csv   the table's FORMAT (default text)\n"
    "      --csv               the same as --format csv\n"
    "      --header            drop the first row of each file\n"
    "      --quote CHAR        the CSV quote (default \")\n"
    "      --escape CHAR       the CSV escape (default: the quote)\n"
    "      --newline lf|cr|crlf  the table's NEWLINE (default: detect)\n"
    "      --line-delim TEXT   a custom row terminator\n"
    "      --compress          ask for zstd on the wire\n"
    "      --ssl DIR           the directory of client.crt, client.key and root.crt\n"
    "      --body-size BYTES   the size of put's requests (default 65536)\n"
    "  -v, --verbose           for status, list each segment too\n"
    "      --version\n"
    "      --help\n";

static const struct option FLAGS[] = {
    {"segments", required_argument, NULL, 'n'},
    {"format", required_argument, NULL, 'f'},
    {"csv", no_argument, NULL, 'c'},
    {"header", no_argument, NULL, 'H'},
    {"quote", required_argument, NULL, 'q'},
    {"escape", required_argument, NULL, 'x'},
    {"newline", required_argument, NULL, 'e'},
    {"line-delim", required_argument, NULL, 'd'},
    {"compress", no_argument, NULL, 'z'},
    {"ssl", required_argument, NULL, 's'},
    {"body-size", required_argument, NULL, 'b'},
    {"verbose", no_argument, NULL, 'v'},
    {"version", no_argument, NULL, 'V'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

/* These return NULL, or what is wrong. */

static const char *set_newline(struct client *client, const char *name)
{
    static const char *const STYLES[][2] = {{"lf", "\n"}, {"cr", "\r"}, {"crlf", "\r\n"}};
    for (int i = 0; i < 3; i++) {
        if (strcasecmp(name, STYLES[i][0]) == 0) {
            client->line_end = i + 1;
            row_format_set_terminator(&client->format, STYLES[i][1]);
            return NULL;
        }
    }
    return "--newline must be lf, cr or crlf";
}

static const char *set_flag(struct client *client, int flag, const char *value)
{
    int64_t number = 0;
    switch (flag) {
    case 'n':
        if (!text_to_integer(value, 1, SEGMENT_THREAD_LIMIT, &number))
            return "--segments must be from 1 to 4096";
        client->segments = (int)number;
        return NULL;
    case 'b':
        if (!text_to_integer(value, 1, BODY_LIMIT, &number))
            return "--body-size must be from 1 to 1073741824";
        client->body_size = (size_t)number;
        return NULL;
    case 'f':
        client->format.csv = strcasecmp(value, "csv") == 0;
        return client->format.csv || strcasecmp(value, "text") == 0
                   ? NULL
                   : "--format must be text or csv";
    case 'q':
    case 'x':
        *(flag == 'q' ? &client->format.quote : &client->format.escape) = (uint8_t)value[0];
        return strlen(value) == 1 ? NULL : "--quote and --escape take one byte";
    case 'e':
        return set_newline(client, value);
    case 'd':
        if (!*value || strlen(value) > ROW_TERMINATOR_LIMIT)
            return "--line-delim takes 1 to 1024 bytes";
        client->delimiter_given = true;
        row_format_set_terminator(&client->format, value);
        return NULL;
    case 's':
        client->tls_directory = value;
        return NULL;
    default:
        client->format.csv |= flag == 'c';
        client->header_row |= flag == 'H';
        client->verbose |= flag == 'v';
        client->compress |= flag == 'z';
        return flag == '?' ? "see gpfdist-client --help" : NULL;
    }
}

static const char *set_url(struct client *client, const char *url)
{
    static const char FRAGMENT[] = "#transform=";
    const char *authority = strstr(url, "://");
    client->tls = text_starts_with(url, "gpfdists://") || text_starts_with(url, "https://");
    if (authority && !client->tls && !text_starts_with(url, "gpfdist://") &&
        !text_starts_with(url, "http://"))
        return "the URL must start with gpfdist:// or gpfdists://";
    authority = authority ? authority + 3 : url;
    const char *path = authority + strcspn(authority, "/"), *fragment = strstr(path, FRAGMENT);
    if (fragment)
        client->transform = fragment + strlen(FRAGMENT);
    if (fragment && strpbrk(fragment, "\r\n"))
        return "the transform's name has a line break";
    buffer_append_byte(&client->target, '/');
    for (const char *next = path + (*path == '/'); *next && next != fragment; next++) {
        uint8_t byte = (uint8_t)*next;
        buffer_printf(&client->target, byte <= ' ' || byte >= 0x7F || byte == '#' ? "%%%02X" : "%c",
                      byte);
    }
    buffer_text(&client->target);
    if (!address_parse(&client->address, authority, (size_t)(path - authority)))
        return "the URL needs HOST or HOST:PORT";
    return client->target.failed ? "out of memory" : NULL;
}

bool client_read_arguments(struct client *client, int count, char **arguments, int *status)
{
    *client = (struct client){.address.port = "8080", .body_size = 64 * KIB, .format.quote = '"'};
    row_format_set_terminator(&client->format, "\n");
    const char *problem = NULL;
    for (int flag; !problem && (flag = getopt_long(count, arguments, "n:vh", FLAGS, NULL)) != -1;) {
        if (flag == 'h' || flag == 'V') {
            fputs(flag == 'h' ? USAGE : "gpfdist-client version \"" GPFDIST_VERSION "\"\n", stdout);
            *status = 0;
            return false;
        }
        problem = set_flag(client, flag, optarg ? optarg : "");
    }
    if (!problem)
        problem = count - optind == 2 ? set_url(client, arguments[optind + 1])
                                      : "expected a command and a URL; see gpfdist-client --help";
    if (!problem && client->tls_directory && !client->tls)
        problem = "--ssl needs a gpfdists:// URL";
    if (!problem && client->header_row && strcmp(arguments[optind], "put") == 0)
        problem = "put sends every row, and takes no --header";
    if (problem) {
        fprintf(stderr, "gpfdist-client: %s\n", problem);
        *status = 1;
        return false;
    }
    if (!client->format.escape)
        client->format.escape = client->format.quote;
    if (!client->segments)
        client->segments = strcmp(arguments[optind], "bench") == 0 ? BENCH_SEGMENTS : 1;
    return true;
}
