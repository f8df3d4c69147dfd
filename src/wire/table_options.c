#include "wire/table_options.h"

#include <ctype.h>

#include "base/string_set.h"
#include "base/text.h"
#include "rows/fields.h"
#include "rows/file_delimiter.h"

enum { NAME_SIZE = 64, FOOTER_LIMIT = 1000000, PART_LIMIT = 65536 };

enum value_type {
    VALUE_COUNT,
    VALUE_SIZE,
    VALUE_CHOICE,
    VALUE_TEXT,
    VALUE_BYTE,
    VALUE_DELIMITER,
    VALUE_NAMES,
    VALUE_PART
};

struct table_option {
    const char *name;
    bool writing;
    enum value_type type;
    size_t offset;
    const char *const *choices; /* for the values from 1; a space starts another spelling */
    int64_t max;
    enum option_scope scope;
};

static const char *const ENCODINGS[] = {
    "UTF-8",
    "UTF-16LE",
    "UTF-16BE",
    "UTF-32LE",
    "UTF-32BE",
    "Shift-JIS SJIS CP932",
    "GBK CP936 GB2312",
    "GB18030",
    "Big5 CP950",
    NULL,
};

#define AT(member) offsetof(struct table_options, member)
#define ONE_OF(...)                  \
    .choices = (const char *const[]) \
    {                                \
        __VA_ARGS__, NULL            \
    }
#define READING false
#define WRITING true

// clang-format off
static const struct table_option TABLE[] = {
    {"skip", READING, VALUE_COUNT, AT(skip), .max = INT64_MAX / 2, .scope = FOR_TEXT},
    {"footer", READING, VALUE_COUNT, AT(footer), .max = FOOTER_LIMIT, .scope = FOR_TEXT},
    {"blank", READING, VALUE_CHOICE, AT(skips_blanks), ONE_OF("keep", "skip"),
     .scope = FOR_TEXT},
    {"columns", READING, VALUE_NAMES, .offset = AT(columns)},
    {"absent", READING, VALUE_CHOICE, AT(nulls_absent), ONE_OF("error", "null"),
     .scope = FOR_CONVERTER},
    {"delimiter", READING, VALUE_BYTE, .offset = AT(delimiter)},
    {"file-delimiter", READING, VALUE_DELIMITER, AT(file_delimiter), .scope = FOR_TEXT},
    {"nul", READING, VALUE_CHOICE, AT(drops_zeros), ONE_OF("keep", "drop"), .scope = FOR_TEXT},
    {"headers", READING, VALUE_CHOICE, AT(headers), ONE_OF("same", "any")},
    {"encoding", READING, VALUE_CHOICE, AT(encoding), .choices = ENCODINGS, .scope = FOR_TEXT},
    {"member", READING, VALUE_TEXT, .offset = AT(member)},
    {"missing", READING, VALUE_CHOICE, AT(allows_missing), ONE_OF("error", "ok")},
    {"verbatim", READING, VALUE_CHOICE, AT(verbatim), ONE_OF("false", "true")},
    {"part", READING, VALUE_PART, .offset = AT(part)},
    {"binary", READING, VALUE_CHOICE, AT(binary_as_text), ONE_OF("bytea", "text"),
     .scope = FOR_CONVERTER},
    {"lists", READING, VALUE_CHOICE, AT(lists_as_arrays), ONE_OF("json", "array"),
     .scope = FOR_CONVERTER},
    {"durations", READING, VALUE_CHOICE, AT(durations_as_intervals), ONE_OF("number", "interval"),
     .scope = FOR_CONVERTER},
    {"header", WRITING, VALUE_TEXT, .offset = AT(header)},
    {"roll", WRITING, VALUE_SIZE, AT(roll), .max = INT64_MAX, .scope = FOR_FILES},
    {"mode", WRITING, VALUE_CHOICE, AT(mode), ONE_OF("append", "new", "replace"),
     .scope = FOR_FILES},
    {"mkdir", WRITING, VALUE_CHOICE, AT(makes_folders), ONE_OF("false", "true")},
};
// clang-format on

char *table_options_find(char *target)
{
    for (char *mark = target + strlen(target);
         (mark = memrchr(target, '?', (size_t)(mark - target)));) {
        size_t length = 1;
        while (isalnum((uint8_t)mark[length]) || mark[length] == '_' || mark[length] == '-')
            length++;
        if (length > 1 && mark[length] == '=')
            return mark;
    }
    return NULL;
}

static const struct table_option *find(const char *text, bool roughly)
{
    char name[NAME_SIZE];
    text_copy(name, size_min(sizeof name, strcspn(text, "=&") + 1), text);
    const struct table_option *best = NULL;
    for (const struct table_option *each = TABLE; each < TABLE + COUNT_OF(TABLE); each++) {
        size_t distance = roughly ? text_distance(name, each->name) : 0;
        if (roughly ? distance <= strlen(each->name) / 3 &&
                          (!best || distance < text_distance(name, best->name))
                    : strcmp(name, each->name) == 0)
            best = each;
    }
    return best;
}

const char *table_options_first(const char *text, bool roughly)
{
    const struct table_option *option = find(text, roughly);
    return option ? option->name : NULL;
}

/* Compares with one word, in any letter case, and with or without its hyphens. */
static bool is_spelling(const char *text, const char *word)
{
    for (;; text++, word++) {
        text += *text == '-' || *text == '_';
        word += *word == '-';
        if (!*word || *word == ' ')
            return !*text;
        if (tolower((uint8_t)*text) != tolower((uint8_t)*word))
            return false;
    }
}

/* These append what was expected, if the text is not that. */

static void parse_choice(const char *const *choices, const char *text, unsigned *value,
                         struct buffer *expected)
{
    *value = 0;
    for (unsigned i = 0; choices[i]; i++)
        for (const char *word = choices[i]; word; word = strchr(word, ' '))
            if (is_spelling(text, word += *word == ' '))
                *value = i + 1;
    for (size_t i = 0; choices[i] && *value == 0; i++)
        buffer_printf(expected, "%s%.*s",
                      i == 0           ? ""
                      : choices[i + 1] ? ", "
                                       : " or ",
                      (int)strcspn(choices[i], " "), choices[i]);
    if (*value == 0 && choices == ENCODINGS)
        buffer_append_text(expected, " (others need only the table's ENCODING)");
}

static void parse_byte(const char *text, uint8_t *value, struct buffer *expected)
{
    *value = strcasecmp(text, "tab") == 0 ? '\t' : strlen(text) == 1 ? (uint8_t)*text : 0;
    /* A lone t is what a URL makes of \t. */
    if (*value == 0 || strchr("t\r\n", *value))
        buffer_append_text(expected, "one byte, such as %7C for | or %09 for a tab");
}

static void parse_part(char *text, struct part *part, struct buffer *expected)
{
    char *slash = strchr(text, '/');
    int64_t number, count;
    if (slash)
        *slash = '\0';
    if (slash && text_to_integer(slash + 1, 1, PART_LIMIT, &count) &&
        text_to_integer(text, 1, count, &number))
        *part = (struct part){(uint64_t)number - 1, (uint64_t)count};
    else
        buffer_printf(expected, "K/N, with K from 1 to N and N up to %d", PART_LIMIT);
    if (slash)
        *slash = '/';
}

/* Reads up to the next comma outside double quotes, and returns its place. */
static const char *take_name(const char *text, struct buffer *name)
{
    static const struct row_format CSV = PLAIN_CSV;
    struct quote_state state = {0};
    const char *end = text;
    for (; *end && (state.quoted || *end != ','); end++)
        rows_follow_quotes(&CSV, (uint8_t)*end, &state);
    field_append_value(name, &CSV, (struct span){(const uint8_t *)text, (size_t)(end - text)});
    return end;
}

static void parse_names(const char *text, struct string_list *names, struct buffer *expected)
{
    struct buffer name = {0};
    struct string_set seen = {0};
    struct error unused;
    do {
        buffer_clear(&name);
        text = take_name(text, &name);
        enum status status = string_list_add(names, strdup(buffer_text(&name)))
                                 ? string_set_add(&seen, buffer_text(&name), &unused)
                                 : STATUS_ERROR;
        if (status == STATUS_ERROR || name.failed)
            expected->failed = true;
        else if (status == STATUS_END || buffer_size(&name) == 0)
            buffer_printf(expected, "a list of names, none of them empty or doubled like '%s'",
                          names->items[names->count - 1]);
    } while (*text++ && buffer_size(expected) == 0);
    string_set_free(&seen);
    buffer_free(&name);
}

static void parse_value(const struct table_option *option, char *text, void *value,
                        struct buffer *expected)
{
    if (option->type == VALUE_CHOICE)
        parse_choice(option->choices, text, value, expected);
    else if (option->type == VALUE_SIZE && !text_to_size(text, 1, option->max, value))
        buffer_append_text(expected, "a size such as 500M or 2G");
    else if (option->type == VALUE_BYTE)
        parse_byte(text, value, expected);
    else if (option->type == VALUE_PART)
        parse_part(text, value, expected);
    else if (option->type == VALUE_NAMES)
        parse_names(text, value, expected);
    else if (option->type == VALUE_COUNT && !text_to_integer(text, 0, option->max, value))
        buffer_printf(expected, "a number from 0 to %" PRId64, option->max);
    else if (option->type == VALUE_TEXT && !*text)
        buffer_append_text(expected, "some text");
    else if (option->type == VALUE_DELIMITER &&
             (!*text || strlen(text) > FILE_DELIMITER_LIMIT || strpbrk(text, "\r\n")))
        buffer_printf(expected, "1 to %d bytes without a line end", FILE_DELIMITER_LIMIT);
    else if ((option->type == VALUE_TEXT || option->type == VALUE_DELIMITER) &&
             !(*(char **)value = strdup(text)))
        expected->failed = true;
}

static enum status refuse_unknown(const char *pair, struct error *error)
{
    const char *like = table_options_first(pair, true);
    return error_refuse(error, 400, NULL, "unknown table option '%.*s'; %s%s%s",
                        (int)strcspn(pair, "="), pair, like ? "did you mean " : "see ",
                        like ? like : "gpfdist-tables(7)", like ? "?" : "");
}

enum status table_options_set(struct table_options *options, const char *name, char *value,
                              struct error *error)
{
    const struct table_option *option = find(name, false);
    struct buffer expected = {0};
    parse_value(option, value, (char *)options + option->offset, &expected);
    enum status status = expected.failed ? error_no_memory(error) : STATUS_OK;
    if (buffer_size(&expected) > 0)
        status = error_refuse(error, 400, NULL, "table option %s must be %s, not '%s'",
                              option->name, buffer_text(&expected), value);
    buffer_free(&expected);
    return status;
}

static enum status parse_pair(struct table_options *options, const struct table_option *option,
                              char *pair, struct error *error)
{
    char *value = strchrnul(pair, '=');
    value += *value == '=';
    return text_decode_percents(value)
               ? table_options_set(options, option->name, value, error)
               : error_refuse(error, 400, NULL, "table option %s holds a zero byte", option->name);
}

enum status table_options_parse(struct table_options *options, const char *text, bool writing,
                                struct error *error)
{
    char *copy = strdup(text), *rest;
    if (!copy)
        return error_no_memory(error);
    bool given[COUNT_OF(TABLE)] = {false};
    enum status status = STATUS_OK;
    for (char *pair = strtok_r(copy, "&", &rest); pair && status == STATUS_OK;
         pair = strtok_r(NULL, "&", &rest)) {
        const struct table_option *option = find(pair, false);
        if (!option)
            status = refuse_unknown(pair, error);
        else if (option->writing != writing)
            status = error_refuse(error, 400, NULL, "table option %s is only for %s tables",
                                  option->name, option->writing ? "writable" : "readable");
        else if (given[option - TABLE])
            status = error_refuse(error, 400, NULL, "table option %s is given twice", option->name);
        else if ((status = parse_pair(options, option, pair, error)) == STATUS_OK)
            given[option - TABLE] = true;
    }
    free(copy);
    return status;
}

const char *table_options_find_used(const struct table_options *options, enum option_scope scope)
{
    for (const struct table_option *each = TABLE; each < TABLE + COUNT_OF(TABLE); each++) {
        const void *value = (const char *)options + each->offset;
        if (each->scope == scope && (each->type == VALUE_CHOICE      ? *(const unsigned *)value > 1
                                     : each->type == VALUE_DELIMITER ? *(char *const *)value != NULL
                                                                     : *(const int64_t *)value > 0))
            return each->name;
    }
    return NULL;
}

bool table_options_add_flags(const struct table_options *options, struct string_list *words)
{
    for (const struct table_option *each = TABLE; each < TABLE + COUNT_OF(TABLE); each++) {
        const unsigned *value = (const unsigned *)((const char *)options + each->offset);
        if (each->scope == FOR_CONVERTER && *value > 1 &&
            !string_list_add(words, text_format("--%s=%s", each->name, each->choices[*value - 1])))
            return false;
    }
    return true;
}

void table_options_free(struct table_options *options)
{
    string_list_free(&options->columns);
    free(options->file_delimiter);
    free(options->member);
    free(options->header);
    *options = (struct table_options){0};
}

void table_options_apply(const struct table_options *options, struct row_format *format)
{
    format->delimiter = options->delimiter ? options->delimiter : format->csv ? ',' : '\t';
    format->pairs = options->encoding == ENCODING_SHIFT_JIS  ? PAIRS_SHIFT_JIS
                    : options->encoding > ENCODING_SHIFT_JIS ? PAIRS_CHINESE
                                                             : PAIRS_NONE;
}
