#include "copy/job.h"

#include <getopt.h>

#include "config/version.h"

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
    "      --reject-limit N      print and leave out up to N bad rows\n"
    "      --delimiter TEXT\n"
    "      --quote CHAR\n"
    "      --escape CHAR|off\n"
    "      --null TEXT\n"
    "      --encoding NAME       as the database names it\n"
    "      --date-order dmy|mdy  of dates such as 01/02/2024\n"
    "      --skip N              lines before the header\n"
    "      --footer N            rows after the data\n"
    "      --fill-missing        a short row's last columns are NULL\n"
    "  -o, --option NAME=VALUE   any option of gpfdist-tables(7)\n\n"
    "For an unload:\n"
    "      --replace             the file may exist\n"
    "      --roll SIZE           write numbered files of about this size\n"
    "      --codec snappy|zstd|none  for Parquet (default snappy)\n\n"
    "      --version\n"
    "      --help\n";

/* Upper case is for loads, and digits are for unloads. */
static const struct option FLAGS[] = {
    {"dbname", required_argument, NULL, 'd'},
    {"host", required_argument, NULL, 'h'},
    {"port", required_argument, NULL, 'p'},
    {"username", required_argument, NULL, 'u'},
    {"advertise", required_argument, NULL, 'a'},
    {"via", required_argument, NULL, 'w'},
    {"format", required_argument, NULL, 'f'},
    {"header", no_argument, NULL, 'y'},
    {"no-header", no_argument, NULL, 'n'},
    {"dry-run", no_argument, NULL, 'r'},
    {"quiet", no_argument, NULL, 'q'},
    {"create", no_argument, NULL, 'C'},
    {"truncate", no_argument, NULL, 'T'},
    {"columns", required_argument, NULL, 'L'},
    {"reject-limit", required_argument, NULL, 'R'},
    {"delimiter", required_argument, NULL, 'D'},
    {"quote", required_argument, NULL, 'Q'},
    {"escape", required_argument, NULL, 'X'},
    {"null", required_argument, NULL, 'N'},
    {"encoding", required_argument, NULL, 'E'},
    {"date-order", required_argument, NULL, 'Y'},
    {"skip", required_argument, NULL, 'S'},
    {"footer", required_argument, NULL, 'F'},
    {"fill-missing", no_argument, NULL, 'M'},
    {"option", required_argument, NULL, 'O'},
    {"replace", no_argument, NULL, '1'},
    {"roll", required_argument, NULL, '2'},
    {"codec", required_argument, NULL, '3'},
    {"version", no_argument, NULL, 'v'},
    {"help", no_argument, NULL, 'e'},
    {0},
};

static void take_option(struct job *job, const char *name, const char *value)
{
    static const char *const SETTLING[DOUBT_COUNT] = {[DOUBT_TITLE] = "skip",
                                                      [DOUBT_FOOTER] = "footer",
                                                      [DOUBT_BLANKS] = "blank",
                                                      [DOUBT_DELIMITER] = "delimiter",
                                                      [DOUBT_ENCODING] = "encoding"};
    url_append_option(&job->options, name, value);
    for (size_t doubt = 0; doubt < DOUBT_COUNT; doubt++)
        job->settled |= SETTLING[doubt] && text_has_suffix(name, SETTLING[doubt]) ? 1U << doubt : 0;
    job->chosen.title = job->settled & 1U << DOUBT_TITLE;
    job->chosen.footer = job->settled & 1U << DOUBT_FOOTER;
}

/* These return NULL, or what is wrong. */

static const char *take_format_flag(struct job *job, int flag, char *value)
{
    bool is_tab = strcasecmp(value, "tab") == 0 || strcmp(value, "\\t") == 0;
    bool is_byte = strlen(value) == 1 && (uint8_t)*value < 0x80;
    switch (flag) {
    case 'D':
        take_option(job, is_tab || is_byte ? "delimiter" : "file-delimiter", is_tab ? "\t" : value);
        return NULL;
    case 'Q':
        job->chosen.quote = (uint8_t)*value;
        return is_byte ? NULL : "--quote takes one byte";
    case 'X':
        job->settled |= 1U << DOUBT_ESCAPE;
        job->chosen.escape = is_byte ? (uint8_t)*value : 'o';
        return is_byte || strcasecmp(value, "off") == 0 ? NULL : "--escape takes one byte, or off";
    case 'N':
    case 'E':
        job->settled |= 1U << (flag == 'N' ? DOUBT_NULL : DOUBT_ENCODING);
        *(flag == 'N' ? &job->chosen.null : &job->chosen.encoding) = value;
        return NULL;
    case 'Y':
        job->date_order = !strcasecmp(value, "dmy")   ? "DMY"
                          : !strcasecmp(value, "mdy") ? "MDY"
                                                      : NULL;
        return job->date_order ? NULL : "--date-order must be dmy or mdy";
    case 'M':
        job->settled |= 1U << DOUBT_WIDTH;
        job->chosen.fills_missing = SWITCH_ON;
        return NULL;
    default:
        take_option(job, flag == 'S' ? "skip" : "footer", value);
        return NULL;
    }
}

static const char *take_load_flag(struct job *job, int flag, char *value)
{
    struct table_options options = {0};
    struct error error;
    char *equals = strchr(value, '=');
    switch (flag) {
    case 'C':
    case 'T':
        *(flag == 'C' ? &job->creates : &job->truncates) = true;
        return NULL;
    case 'L':
        string_list_free(&job->columns);
        bool good = table_options_set(&options, "columns", value, &error) == STATUS_OK;
        job->columns = options.columns;
        return good ? NULL : "--columns takes a list of names, none of them empty or doubled";
    case 'R':
        job->settled |= 1U << DOUBT_WIDTH;
        job->chosen.fills_missing = job->chosen.fills_missing == SWITCH_ON ? SWITCH_ON : SWITCH_OFF;
        return text_to_integer(value, 0, INT32_MAX - 1, &job->reject_limit)
                   ? NULL
                   : "--reject-limit takes a number";
    case 'O':
        if (equals)
            *equals = '\0';
        if (!equals || !table_options_first(value, false) || strchr(value, '&'))
            return "--option takes NAME=VALUE, with a name from gpfdist-tables(7)";
        take_option(job, value, equals + 1);
        return NULL;
    default:
        return take_format_flag(job, flag, value);
    }
}

static const char *take_format(struct job *job, const char *value)
{
    job->format = !strcasecmp(value, "csv")       ? FORMAT_CSV
                  : !strcasecmp(value, "text")    ? FORMAT_TEXT
                  : !strcasecmp(value, "parquet") ? FORMAT_PARQUET
                                                  : FORMAT_UNSET;
    job->chosen.csv = job->format == FORMAT_TEXT  ? SWITCH_OFF
                      : job->format == FORMAT_CSV ? SWITCH_ON
                                                  : SWITCH_UNSET;
    return job->format ? NULL : "--format must be csv, text or parquet";
}

static const char *take_flag(struct job *job, int flag, char *value)
{
    static const char NAMING[] = "dhpua23";
    const char **named[] = {&job->database,  &job->host, &job->port, &job->user,
                            &job->advertise, &job->roll, &job->codec};
    if (strchr(NAMING, flag)) {
        *named[strchr(NAMING, flag) - NAMING] = value;
        return NULL;
    }
    switch (flag) {
    case 'w':
        job->via_copy = strcasecmp(value, "copy") == 0;
        return job->via_copy || strcasecmp(value, "gpfdist") == 0 ? NULL
                                                                  : "--via must be gpfdist or copy";
    case 'f':
        return take_format(job, value);
    case 'y':
    case 'n':
        job->settled |= 1U << DOUBT_HEADER;
        job->chosen.header = flag == 'y' ? SWITCH_ON : SWITCH_OFF;
        return NULL;
    case 'r':
    case 'q':
    case '1':
        *(flag == 'r' ? &job->is_dry_run : flag == 'q' ? &job->is_quiet : &job->replaces) = true;
        return NULL;
    case '?':
        return "see gpfdist-copy --help";
    default:
        return take_load_flag(job, flag, value);
    }
}

/* `misplaced` has a flag of each kind that was given: for loads, and for unloads. */
static enum status take_words(struct job *job, int count, char **words, const int misplaced[2],
                              struct error *error)
{
    job->unloads = count > 0 && strcmp(*words, "unload") == 0;
    if (count < 3 || (job->unloads ? count > 3 : strcmp(*words, "load") != 0))
        return error_set(
            error,
            "expected load TABLE FILE... or unload TABLE-OR-QUERY FILE; see gpfdist-copy --help");
    for (const struct option *flag = FLAGS; flag->name; flag++)
        if (flag->val == misplaced[!job->unloads])
            return error_set(error, "--%s is not for %s", flag->name,
                             job->unloads ? "an unload" : "a load");
    job->relation = words[1];
    job->files = words + 2;
    job->file_count = (size_t)count - 2;
    for (int i = 1; i < count; i++)
        if (!*words[i])
            return error_set(error, "an argument is empty");
    return STATUS_OK;
}

enum status job_read_arguments(struct job *job, int count, char **words, struct error *error)
{
    *job = (struct job){.reject_limit = -1};
    int misplaced[2] = {0};
    for (int flag; (flag = getopt_long(count, words, "d:h:p:U:o:q", FLAGS, NULL)) != -1;) {
        if (flag == 'e' || flag == 'v') {
            fputs(flag == 'e' ? USAGE : "gpfdist-copy version \"" GPFDIST_VERSION "\"\n", stdout);
            return STATUS_END;
        }
        flag = flag == 'U' ? 'u' : flag == 'o' ? 'O' : flag;
        const char *problem = take_flag(job, flag, optarg ? optarg : (char[]){""});
        if (problem)
            return error_set(error, "%s", problem);
        if (flag < 'a')
            misplaced[flag < 'A'] = flag;
    }
    return take_words(job, count - optind, words + optind, misplaced, error);
}

void job_free(struct job *job)
{
    buffer_free(&job->options);
    string_list_free(&job->columns);
}
