#include <getopt.h>
#include <signal.h>

#include "base/log.h"
#include "base/system.h"
#include "config/version.h"
#include "convert/choice.h"
#include "convert/conversion.h"
#include "convert/row_output.h"
#include "convert/standard_output.h"
#include "convert/to_parquet.h"

static const char USAGE[] =
    "usage: gpfdist-convert [options] FILE...\n"
    "       gpfdist-convert --to-parquet FILE --types LIST [options] < CSV\n\n"
    "Prints Parquet and Arrow files as rows for PostgreSQL. Options hold for the files after "
    "them.\n\n"
    "      --format csv|text     the table's FORMAT (default csv)\n"
    "      --delimiter CHAR      default: a comma for csv, and a tab for text\n"
    "      --quote CHAR          the CSV quote (default \")\n"
    "      --escape CHAR|off     default: the quote for csv, and a backslash for text\n"
    "      --newline lf|cr|crlf  default lf\n"
    "      --header              print the column names first\n"
    "      --columns A,B         only these columns or key=value folders, in this order\n"
    "      --absent null         a column of those that a file lacks is NULL\n"
    "      --binary text         bytes without an annotation are text\n"
    "      --lists array         a list of scalars is an array, and not JSON\n"
    "      --durations interval  a duration is an interval, and not a number\n"
    "      --like FILE           the columns of this file (default: of the first)\n"
    "      --below DIRECTORY     take only the folders below this for columns\n"
    "      --part K/N            every Nth row group, from the Kth\n"
    "      --slice K/N           the same, among those of the part\n"
    "      --schema              print the columns' names and SQL types, and no rows\n"
    "      --frames[=VERSION]    write for gpfdist, which runs this program\n"
    "      --to-parquet FILE     write standard input, which is CSV, to a new Parquet file\n"
    "      --types LIST          its columns, as in 'id bigint, note text'\n"
    "      --codec snappy|zstd|none  its compression (default snappy)\n"
    "      --roll SIZE           write numbered files of about this size\n"
    "      --version\n"
    "      --help\n";

enum { FILE_NAME = 1, TABLE_OPTION };
static const struct option FLAGS[] = {
    {"format", required_argument, NULL, 'f'},
    {"delimiter", required_argument, NULL, TABLE_OPTION},
    {"quote", required_argument, NULL, 'q'},
    {"escape", required_argument, NULL, 'x'},
    {"newline", required_argument, NULL, 'n'},
    {"header", no_argument, NULL, 'H'},
    {"columns", required_argument, NULL, 'c'},
    {"absent", required_argument, NULL, TABLE_OPTION},
    {"binary", required_argument, NULL, TABLE_OPTION},
    {"lists", required_argument, NULL, TABLE_OPTION},
    {"durations", required_argument, NULL, TABLE_OPTION},
    {"like", required_argument, NULL, 'l'},
    {"below", required_argument, NULL, 'b'},
    {"part", required_argument, NULL, TABLE_OPTION},
    {"slice", required_argument, NULL, 's'},
    {"schema", no_argument, NULL, 'S'},
    {"frames", optional_argument, NULL, 'F'},
    {"to-parquet", required_argument, NULL, 'P'},
    {"types", required_argument, NULL, 'T'},
    {"codec", required_argument, NULL, 'C'},
    {"roll", required_argument, NULL, 'R'},
    {"version", no_argument, NULL, 'v'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

struct arguments {
    struct task task;
    bool text;
    const char *quote, *escape, *terminator;
    uint64_t files;
    struct parquet_order order;
};

static enum status set_style(const struct arguments *arguments, struct error *error)
{
    bool csv = !arguments->text;
    const char *escape = arguments->escape ? arguments->escape : csv ? arguments->quote : "\\";
    uint8_t delimiter = arguments->task.options.delimiter ? arguments->task.options.delimiter
                        : csv                             ? ','
                                                          : '\t';
    bool unescaped = !csv && strcasecmp(escape, "off") == 0;
    if (strlen(arguments->quote) != 1 || (strlen(escape) != 1 && !unescaped))
        return error_set(error, "--quote and --escape take one byte");
    if (delimiter == (uint8_t)(csv ? *arguments->quote : *escape))
        return error_set(error, "the delimiter is also the %s", csv ? "quote" : "escape");
    if (!arguments->task.schema_only)
        field_style_set(csv, delimiter, (uint8_t)*arguments->quote,
                        unescaped ? 0 : (uint8_t)*escape, arguments->terminator);
    return STATUS_OK;
}

static enum status take_file(struct arguments *arguments, const char *path, struct error *error)
{
    return set_style(arguments, error) == STATUS_OK
               ? convert_file(&arguments->task, path, arguments->files++, error)
               : STATUS_ERROR;
}

static enum status set_slice(struct task *task, char *value, struct error *error)
{
    struct table_options options = {0};
    enum status status = table_options_set(&options, "part", value, error);
    task->slice = options.part;
    return status;
}

static enum status take_other_flag(struct parquet_order *order, int flag, const char *value,
                                   struct error *error)
{
    switch (flag) {
    case 'P':
    case 'C':
        *(flag == 'P' ? &order->path : &order->codec) = value;
        return STATUS_OK;
    case 'T':
        return sql_columns_add(&order->columns, value, error);
    case 'R':
        return text_to_size(value, 1, INT64_MAX, &order->roll)
                   ? STATUS_OK
                   : error_set(error, "--roll must be a size such as 500M or 2G");
    case 'h':
    case 'v':
        fputs(flag == 'h' ? USAGE : "gpfdist-convert version \"" GPFDIST_VERSION "\"\n", stdout);
        return STATUS_END;
    default:
        return error_set(error, "see gpfdist-convert --help");
    }
}

static enum status write_parquet(struct arguments *arguments, struct error *error)
{
    if (arguments->files > 0 || arguments->text || arguments->task.options.delimiter ||
        arguments->escape || strcmp(arguments->quote, "\"") != 0)
        return error_set(error, "--to-parquet reads only standard input, as CSV with the defaults");
    arguments->order.skips_header = arguments->task.header;
    return to_parquet(&arguments->order, error);
}

static enum status take_flag(struct arguments *arguments, int flag, char *value,
                             struct error *error)
{
    struct task *task = &arguments->task;
    switch (flag) {
    case FILE_NAME:
        return take_file(arguments, value, error);
    case 'f':
        arguments->text = strcasecmp(value, "text") == 0;
        return arguments->text || strcasecmp(value, "csv") == 0
                   ? STATUS_OK
                   : error_set(error, "--format must be csv or text");
    case 'n':
        arguments->terminator = !strcasecmp(value, "lf")     ? "\n"
                                : !strcasecmp(value, "cr")   ? "\r"
                                : !strcasecmp(value, "crlf") ? "\r\n"
                                                             : NULL;
        return arguments->terminator ? STATUS_OK
                                     : error_set(error, "--newline must be lf, cr or crlf");
    case 'c':
        if (choice_end(task, error) != STATUS_OK)
            return STATUS_ERROR;
        string_list_free(&task->options.columns);
        return table_options_set(&task->options, "columns", value, error);
    case 's':
        return set_slice(task, value, error);
    case 'q':
    case 'x':
        *(flag == 'q' ? &arguments->quote : &arguments->escape) = value;
        return STATUS_OK;
    case 'l':
        string_list_free(&task->names);
        task->reference = value;
        return choice_end(task, error);
    case 'b':
        task->root = value;
        return STATUS_OK;
    case 'H':
    case 'S':
        *(flag == 'H' ? &task->header : &task->schema_only) = true;
        return STATUS_OK;
    case 'F':
        task->frame_version = value ? (int)strtol(value, NULL, 10) : 1;
        return STATUS_OK;
    default:
        return take_other_flag(&arguments->order, flag, value, error);
    }
}

/* Those after the last file, which would do nothing. */
static int count_trailing_flags(int count, char **words)
{
    int files_end = 1;
    opterr = 0;
    for (int flag; (flag = getopt_long(count, words, "-h", FLAGS, NULL)) != -1;)
        files_end = flag == FILE_NAME ? optind : files_end;
    opterr = 1;
    bool has_more_files = optind < count;
    optind = 0;
    return files_end > 1 && !has_more_files ? count - files_end : 0;
}

static enum status run(struct arguments *arguments, int count, char **words, struct error *error)
{
    if (count_trailing_flags(count, words) > 0)
        return error_set(error, "options must come before the files that they are for");
    enum status status = STATUS_OK;
    for (int flag, index = 0;
         status == STATUS_OK && (flag = getopt_long(count, words, "-h", FLAGS, &index)) != -1;)
        status = flag == TABLE_OPTION
                     ? table_options_set(&arguments->task.options, FLAGS[index].name, optarg, error)
                     : take_flag(arguments, flag, optarg, error);
    while (status == STATUS_OK && optind < count)
        status = take_file(arguments, words[optind++], error);
    if (status != STATUS_OK)
        return status;
    if (arguments->order.path)
        return write_parquet(arguments, error);
    return arguments->files > 0 ? choice_end(&arguments->task, error)
                                : error_set(error, "expected a file; see gpfdist-convert --help");
}

int main(int count, char **words)
{
    system_fill_standard_descriptors(false);
    signal(SIGPIPE, SIG_IGN);
    system_use_utf8();
    struct arguments arguments = {.task.seen.lock = PTHREAD_MUTEX_INITIALIZER,
                                  .quote = "\"",
                                  .terminator = "\n",
                                  .order.codec = "snappy"};
    struct error error;
    standard_output_begin();
    enum status status = run(&arguments, count, words, &error);
    if (status != STATUS_ERROR)
        status = output_end(&error);
    if (status == STATUS_ERROR)
        log_to_stderr("gpfdist-convert", &error);
    table_options_free(&arguments.task.options);
    string_list_free(&arguments.task.names);
    seen_columns_free(&arguments.task.seen);
    sql_columns_free(&arguments.order.columns);
    return status == STATUS_ERROR;
}
