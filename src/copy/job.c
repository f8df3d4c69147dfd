#include "copy/job.h"

#include <getopt.h>

#include "config/version.h"
#include "rows/dates.h"
#include "wire/url_text.h"

static const char USAGE[] =
    "usage: gpfdist-copy load [options] TABLE FILE...\n"
    "       gpfdist-copy unload [options] TABLE-OR-QUERY FILE\n\n"
    "Loads files into a table in one transaction, or unloads rows to CSV, TEXT or Parquet.\n\n"
    "  -d, --dbname NAME         a database, a connection string or a URI, as for psql\n"
    "  -h, --host HOST\n"
    "  -p, --port PORT\n"
    "  -U, --username NAME\n"
    "      --advertise HOST      the name by which the segments reach this host\n"
    "      --via gpfdist|copy    with copy, every row goes through the coordinator\n"
    "      --format csv|text     and for an unload, parquet; by default, as the files are\n"
    "      --header              the first row has the columns' names\n"
    "      --no-header\n"
    "      --dry-run             print the SQL, and change nothing\n"
    "  -q, --quiet               print only warnings, rejected rows and errors\n\n"
    "For a load, where FILE may be a wildcard, a folder, a pipe, or - for standard input:\n"
    "      --create              create the table from the files\n"
    "      --truncate            empty it first\n"
    "      --columns A,B         the table's columns that the files fill\n"
    "      --no-guess            sample nothing: read by the flags and the format's defaults\n"
    "      --reject-limit N      print and leave out up to N bad rows\n"
    "      --delimiter TEXT\n"
    "      --quote CHAR\n"
    "      --escape CHAR|off\n"
    "      --null TEXT\n"
    "      --encoding NAME       as the database names it\n"
    "      --date-order dmy|mdy|ymd  of dates such as 01/02/2024\n"
    "      --skip N              lines before the header\n"
    "      --footer N            rows after the data\n"
    "      --fill-missing        a short row's last columns are NULL\n"
    "      --ignore-table-log    load named files of a Delta, Iceberg or Hudi table\n"
    "  -o, --option NAME=VALUE   any option of gpfdist-tables(7)\n\n"
    "For an unload:\n"
    "      --replace             the file may exist\n"
    "      --roll SIZE           write numbered files of about this size\n"
    "      --codec snappy|zstd|none  for Parquet (default snappy)\n\n"
    "      --version\n"
    "      --help\n";

enum flag {
    FLAG_DBNAME,
    FLAG_HOST,
    FLAG_PORT,
    FLAG_USERNAME,
    FLAG_ADVERTISE,
    FLAG_VIA,
    FLAG_FORMAT,
    FLAG_HEADER,
    FLAG_NO_HEADER,
    FLAG_DRY_RUN,
    FLAG_QUIET,
    FLAG_VERSION,
    FLAG_HELP,
    FLAG_CREATE,
    FLAG_TRUNCATE,
    FLAG_COLUMNS,
    FLAG_NO_GUESS,
    FLAG_REJECT_LIMIT,
    FLAG_DATE_ORDER,
    FLAG_IGNORE_TABLE_LOG,
    FLAG_DELIMITER,
    FLAG_QUOTE,
    FLAG_ESCAPE,
    FLAG_NULL,
    FLAG_ENCODING,
    FLAG_SKIP,
    FLAG_FOOTER,
    FLAG_FILL_MISSING,
    FLAG_OPTION,
    FLAG_REPLACE,
    FLAG_ROLL,
    FLAG_CODEC,
    FLAG_COUNT
};

/* Those of reading are for a load too. */
enum flag_group { OF_ANY, OF_LOAD, OF_READING, OF_UNLOAD };

static const struct {
    const char *name;
    int argument;
    enum flag_group group;
    char letter;
} FLAGS[FLAG_COUNT] = {
    [FLAG_DBNAME] = {"dbname", required_argument, OF_ANY, 'd'},
    [FLAG_HOST] = {"host", required_argument, OF_ANY, 'h'},
    [FLAG_PORT] = {"port", required_argument, OF_ANY, 'p'},
    [FLAG_USERNAME] = {"username", required_argument, OF_ANY, 'U'},
    [FLAG_ADVERTISE] = {"advertise", required_argument, OF_ANY, 0},
    [FLAG_VIA] = {"via", required_argument, OF_ANY, 0},
    [FLAG_FORMAT] = {"format", required_argument, OF_ANY, 0},
    [FLAG_HEADER] = {"header", no_argument, OF_ANY, 0},
    [FLAG_NO_HEADER] = {"no-header", no_argument, OF_ANY, 0},
    [FLAG_DRY_RUN] = {"dry-run", no_argument, OF_ANY, 0},
    [FLAG_QUIET] = {"quiet", no_argument, OF_ANY, 'q'},
    [FLAG_VERSION] = {"version", no_argument, OF_ANY, 0},
    [FLAG_HELP] = {"help", no_argument, OF_ANY, 0},
    [FLAG_CREATE] = {"create", no_argument, OF_LOAD, 0},
    [FLAG_TRUNCATE] = {"truncate", no_argument, OF_LOAD, 0},
    [FLAG_COLUMNS] = {"columns", required_argument, OF_LOAD, 0},
    [FLAG_NO_GUESS] = {"no-guess", no_argument, OF_LOAD, 0},
    [FLAG_REJECT_LIMIT] = {"reject-limit", required_argument, OF_LOAD, 0},
    [FLAG_DATE_ORDER] = {"date-order", required_argument, OF_LOAD, 0},
    [FLAG_IGNORE_TABLE_LOG] = {"ignore-table-log", no_argument, OF_LOAD, 0},
    [FLAG_DELIMITER] = {"delimiter", required_argument, OF_READING, 0},
    [FLAG_QUOTE] = {"quote", required_argument, OF_READING, 0},
    [FLAG_ESCAPE] = {"escape", required_argument, OF_READING, 0},
    [FLAG_NULL] = {"null", required_argument, OF_READING, 0},
    [FLAG_ENCODING] = {"encoding", required_argument, OF_READING, 0},
    [FLAG_SKIP] = {"skip", required_argument, OF_READING, 0},
    [FLAG_FOOTER] = {"footer", required_argument, OF_READING, 0},
    [FLAG_FILL_MISSING] = {"fill-missing", no_argument, OF_READING, 0},
    [FLAG_OPTION] = {"option", required_argument, OF_READING, 'o'},
    [FLAG_REPLACE] = {"replace", no_argument, OF_UNLOAD, 0},
    [FLAG_ROLL] = {"roll", required_argument, OF_UNLOAD, 0},
    [FLAG_CODEC] = {"codec", required_argument, OF_UNLOAD, 0},
};

/* getopt_long() returns a flag's number after this, and a letter as it is. */
enum { FIRST_LONG_CODE = 256 };

const char *job_options(const struct job *job)
{
    return buffer_size(&job->options) > 0 ? (const char *)buffer_data(&job->options) : "";
}

bool job_has_option(const struct job *job, const char *name)
{
    return url_has_option(job_options(job), name);
}

static void add_option(struct job *job, const char *name, const char *value)
{
    url_append_option(&job->options, name, value);
    text_of(&job->options);
    job->chosen.title = job_has_option(job, "skip");
    job->chosen.footer = job_has_option(job, "footer");
}

static bool is_byte(const char *value)
{
    return strlen(value) == 1 && (uint8_t)*value < 0x80;
}

static void take_delimiter(struct job *job, const char *value)
{
    if (strcasecmp(value, "tab") == 0 || strcmp(value, "\\t") == 0)
        add_option(job, "delimiter", "\t");
    else
        add_option(job, is_byte(value) ? "delimiter" : "file-delimiter", value);
}

/* These return NULL, or what is wrong. */

static const char *take_option(struct job *job, char *value)
{
    char *equals = strchr(value, '=');
    if (equals)
        *equals = '\0';
    if (!equals || !table_options_first(value, false) || strchr(value, '&'))
        return "--option takes NAME=VALUE, with a name from gpfdist-tables(7)";
    add_option(job, value, equals + 1);
    return NULL;
}

static const char *take_reading_flag(struct job *job, enum flag flag, char *value)
{
    struct chosen *chosen = &job->chosen;
    switch (flag) {
    case FLAG_DELIMITER:
        take_delimiter(job, value);
        return NULL;
    case FLAG_QUOTE:
        chosen->quote = (uint8_t)*value;
        return is_byte(value) ? NULL : "--quote takes one byte";
    case FLAG_ESCAPE:
        chosen->escape = is_byte(value) ? (uint8_t)*value : ESCAPE_OFF;
        if (!is_byte(value) && strcasecmp(value, "off") != 0)
            return "--escape takes one byte, or off";
        return NULL;
    case FLAG_NULL:
        chosen->null = value;
        return NULL;
    case FLAG_ENCODING:
        chosen->encoding = value;
        return NULL;
    case FLAG_FILL_MISSING:
        chosen->fills_missing = SWITCH_ON;
        return NULL;
    case FLAG_OPTION:
        return take_option(job, value);
    default:
        add_option(job, FLAGS[flag].name, value);
        return NULL;
    }
}

static const char *take_columns(struct job *job, char *value)
{
    static struct error unused;
    struct table_options options = {0};
    enum status status = table_options_set(&options, "columns", value, &unused);
    string_list_free(&job->columns);
    job->columns = options.columns;
    if (status != STATUS_OK)
        return "--columns takes a list of names, none of them empty or doubled";
    return NULL;
}

static const char *take_date_order(struct job *job, const char *value)
{
    static const enum date_order ORDERS[] = {ORDER_DMY, ORDER_MDY, ORDER_YMD};
    for (size_t i = 0; i < COUNT_OF(ORDERS); i++) {
        if (strcasecmp(value, date_order_name(ORDERS[i])) == 0) {
            job->date_order = ORDERS[i];
            return NULL;
        }
    }
    return "--date-order must be dmy, mdy or ymd";
}

static const char *take_load_flag(struct job *job, enum flag flag, char *value)
{
    switch (flag) {
    case FLAG_CREATE:
        job->creates = true;
        return NULL;
    case FLAG_TRUNCATE:
        job->truncates = true;
        return NULL;
    case FLAG_NO_GUESS:
        job->never_guesses = true;
        return NULL;
    case FLAG_IGNORE_TABLE_LOG:
        job->ignores_table_log = true;
        return NULL;
    case FLAG_COLUMNS:
        return take_columns(job, value);
    case FLAG_DATE_ORDER:
        return take_date_order(job, value);
    default:
        if (job->chosen.fills_missing == SWITCH_UNSET)
            job->chosen.fills_missing = SWITCH_OFF;
        if (!text_to_integer(value, 0, INT32_MAX - 1, &job->reject_limit))
            return "--reject-limit takes a number";
        return NULL;
    }
}

static void take_unload_flag(struct job *job, enum flag flag, const char *value)
{
    if (flag == FLAG_REPLACE)
        job->replaces = true;
    else if (flag == FLAG_ROLL)
        job->roll = value;
    else
        job->codec = value;
}

static const char *take_format(struct job *job, const char *value)
{
    static const struct {
        const char *name;
        enum job_format format;
        enum table_switch csv;
    } FORMATS[] = {{"csv", FORMAT_CSV, SWITCH_ON},
                   {"text", FORMAT_TEXT, SWITCH_OFF},
                   {"parquet", FORMAT_PARQUET, SWITCH_UNSET}};
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        if (strcasecmp(value, FORMATS[i].name) == 0) {
            job->format = FORMATS[i].format;
            job->chosen.csv = FORMATS[i].csv;
            return NULL;
        }
    }
    return "--format must be csv, text or parquet";
}

static const char *take_common_flag(struct job *job, enum flag flag, const char *value)
{
    switch (flag) {
    case FLAG_DBNAME:
        job->database = value;
        return NULL;
    case FLAG_HOST:
        job->host = value;
        return NULL;
    case FLAG_PORT:
        job->port = value;
        return NULL;
    case FLAG_USERNAME:
        job->user = value;
        return NULL;
    case FLAG_ADVERTISE:
        job->advertise = value;
        return NULL;
    case FLAG_VIA:
        job->via_copy = strcasecmp(value, "copy") == 0;
        if (!job->via_copy && strcasecmp(value, "gpfdist") != 0)
            return "--via must be gpfdist or copy";
        return NULL;
    case FLAG_FORMAT:
        return take_format(job, value);
    case FLAG_HEADER:
        job->chosen.header = SWITCH_ON;
        return NULL;
    case FLAG_NO_HEADER:
        job->chosen.header = SWITCH_OFF;
        return NULL;
    case FLAG_DRY_RUN:
        job->is_dry_run = true;
        return NULL;
    default:
        job->is_quiet = true;
        return NULL;
    }
}

static const char *take_flag(struct job *job, enum flag flag, char *value)
{
    switch (FLAGS[flag].group) {
    case OF_LOAD:
        return take_load_flag(job, flag, value);
    case OF_READING:
        return take_reading_flag(job, flag, value);
    case OF_UNLOAD:
        take_unload_flag(job, flag, value);
        return NULL;
    default:
        return take_common_flag(job, flag, value);
    }
}

static enum status take_words(struct job *job, int count, char **words,
                              const bool is_given[FLAG_COUNT], struct error *error)
{
    job->unloads = count == 3 && strcmp(*words, "unload") == 0;
    bool loads = count >= 3 && strcmp(*words, "load") == 0;
    if (!loads && !job->unloads)
        return error_set(
            error,
            "expected load TABLE FILE... or unload TABLE-OR-QUERY FILE; see gpfdist-copy --help");
    for (size_t flag = 0; flag < FLAG_COUNT; flag++) {
        enum flag_group group = FLAGS[flag].group;
        if (is_given[flag] && group != OF_ANY && (group == OF_UNLOAD) != job->unloads)
            return error_set(error, "--%s is not for %s", FLAGS[flag].name,
                             job->unloads ? "an unload" : "a load");
    }
    job->relation = words[1];
    job->files = words + 2;
    job->file_count = (size_t)count - 2;
    for (int i = 1; i < count; i++)
        if (!*words[i])
            return error_set(error, "an argument is empty");
    return STATUS_OK;
}

/* FLAG_COUNT for one that is not known. */
static enum flag flag_of(int code)
{
    if (code >= FIRST_LONG_CODE)
        return (enum flag)(code - FIRST_LONG_CODE);
    enum flag flag = 0;
    while (flag < FLAG_COUNT && FLAGS[flag].letter != code)
        flag++;
    return flag;
}

enum status job_read_arguments(struct job *job, int count, char **words, struct error *error)
{
    *job = (struct job){.reject_limit = -1};
    struct option options[FLAG_COUNT + 1] = {0};
    for (int i = 0; i < FLAG_COUNT; i++)
        options[i] = (struct option){FLAGS[i].name, FLAGS[i].argument, NULL, FIRST_LONG_CODE + i};
    bool is_given[FLAG_COUNT] = {false};
    for (int code; (code = getopt_long(count, words, "d:h:p:U:o:q", options, NULL)) != -1;) {
        enum flag flag = flag_of(code);
        if (flag == FLAG_COUNT)
            return error_set(error, "see gpfdist-copy --help");
        if (flag == FLAG_HELP || flag == FLAG_VERSION) {
            fputs(flag == FLAG_HELP ? USAGE : "gpfdist-copy version \"" GPFDIST_VERSION "\"\n",
                  stdout);
            return STATUS_END;
        }
        const char *problem = take_flag(job, flag, optarg ? optarg : (char[]){""});
        if (problem)
            return error_set(error, "%s", problem);
        is_given[flag] = true;
    }
    return take_words(job, count - optind, words + optind, is_given, error);
}

void job_free(struct job *job)
{
    buffer_free(&job->options);
    string_list_free(&job->columns);
}
