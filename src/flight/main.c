/* gpfdist-flight: Arrow files and Arrow Flight as CSV, and CSV into GreptimeDB. */
#include <getopt.h>
#include <signal.h>

#include "base/log.h"
#include "base/system.h"
#include "base/text.h"
#include "columnar/arrow/ipc.h"
#include "config/version.h"
#include "flight/commands.h"
#include "flight/requests.h"
#include "flight/server_rules.h"

static const char USAGE[] =
    "usage: gpfdist-flight decode [--header] [--no-end-marker] FILE\n"
    "       gpfdist-flight read --config FILE NAME\n"
    "       gpfdist-flight write --config FILE NAME\n\n"
    "  decode   print an Arrow IPC file or stream (- for standard input) as CSV\n"
    "  read     print the result of the named Flight source as CSV\n"
    "  write    insert the CSV on standard input into the named GreptimeDB target\n\n"
    "  --config FILE     the YAML file of sources and targets\n"
    "  --header          print the column names first\n"
    "  --no-end-marker   accept a stream that ends without its marker\n"
    "  --version\n"
    "  --help\n";

struct arguments {
    const char *config, *command, *operand;
    bool header, end_optional;
};

static enum status decode(const struct arguments *arguments, struct printer *printer,
                          struct error *error)
{
    FILE *input = strcmp(arguments->operand, "-") == 0 ? stdin : fopen(arguments->operand, "rb");
    if (!input)
        return error_set(error, "%s", strerror(errno));
    struct columnar_reader *reader = ipc_open(input, arguments->end_optional, error);
    enum status status = reader ? STATUS_OK : STATUS_ERROR;
    while (status == STATUS_OK && (status = reader->methods->next(reader, error)) == STATUS_OK)
        status = printer_take(printer, reader, error);
    if (reader)
        reader->methods->close(reader);
    fclose(input);
    return status == STATUS_END ? printer_flush(printer, error) : status;
}

/* Under the daemon, clients can read and append to every file in the served directory. */
static bool is_private(const char *path, struct error *error)
{
    const char *served = getenv("GPFDIST_DIRECTORY");
    if (!served || !path)
        return true;
    char *real = realpath(path, NULL);
    bool exposed =
        path[0] != '/' || (real && text_starts_with(real, served) && real[strlen(served)] == '/');
    free(real);
    if (exposed)
        error_set(error, "%s must be an absolute path outside the served directory", path);
    return !exposed;
}

static enum status call_server(const struct arguments *arguments, struct printer *printer,
                               struct error *error)
{
    const char *slash = strrchr(arguments->operand, '/');
    bool writes = strcmp(arguments->command, "write") == 0;
    struct profile profile = {0};
    struct grpc_channel *channel = NULL;
    enum status status = STATUS_ERROR;
    if (is_private(arguments->config, error) &&
        profile_load(&profile, arguments->config, slash ? slash + 1 : arguments->operand, writes,
                     error) &&
        is_private(profile.text[KEY_CA_FILE], error) &&
        is_private(profile.text[KEY_CERT_FILE], error) &&
        is_private(profile.text[KEY_KEY_FILE], error) && request_add_headers(&profile, error) &&
        (channel = grpc_open(&profile, error))) {
        status = writes ? flight_write(channel, &profile, error)
                        : flight_read(channel, &profile, printer, error);
        if (status != STATUS_OK)
            server_rules_explain(&profile, grpc_status_of(channel), error);
    }
    grpc_close(channel);
    profile_free(&profile);
    return status;
}

/* Returns -1 to go on, or the exit status. */
static int read_arguments(struct arguments *arguments, int count, char **words)
{
    static const struct option FLAGS[] = {
        {"config", required_argument, NULL, 'c'},  {"header", no_argument, NULL, 'H'},
        {"no-end-marker", no_argument, NULL, 'e'}, {"version", no_argument, NULL, 'v'},
        {"help", no_argument, NULL, 'h'},          {0},
    };
    int flag;
    while ((flag = getopt_long(count, words, "h", FLAGS, NULL)) != -1 && flag != '?') {
        if (flag == 'h' || flag == 'v')
            return fputs(flag == 'h' ? USAGE : "gpfdist-flight version \"" GPFDIST_VERSION "\"\n",
                         stdout) < 0;
        arguments->config = flag == 'c' ? optarg : arguments->config;
        arguments->header |= flag == 'H';
        arguments->end_optional |= flag == 'e';
    }
    if (flag == -1 && count - optind == 2) {
        const char *command = arguments->command = words[optind];
        arguments->operand = words[optind + 1];
        if (arguments->config ? strcmp(command, "read") == 0 || strcmp(command, "write") == 0
                              : strcmp(command, "decode") == 0)
            return -1;
    }
    fputs(USAGE, stderr);
    return 1;
}

int main(int count, char **words)
{
    system_fill_standard_descriptors(false);
    system_use_utf8();
    struct arguments arguments = {0};
    int exit_status = read_arguments(&arguments, count, words);
    if (exit_status >= 0)
        return exit_status;
    signal(SIGPIPE, SIG_IGN);
    struct error error;
    struct printer printer = {.header = arguments.header};
    enum status status = (arguments.config ? call_server : decode)(&arguments, &printer, &error);
    printer_free(&printer);
    if (status == STATUS_OK)
        return 0;
    error_set(&error, "%s: %s", arguments.operand, error.text);
    log_to_stderr("gpfdist-flight", &error);
    return 1;
}
