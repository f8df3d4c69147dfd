#include "describe/json_lines.h"

#include "base/json.h"
#include "rows/kinds.h"

/* What a key's values have been, beside the kinds of its numbers and strings. */
enum { SAW_NUMBER = 1, SAW_TRUTH = 2, SAW_STRING = 4, SAW_NESTED = 8 };

struct key {
    char *name;
    unsigned saw, kinds;
};

struct keys {
    struct key list[COLUMN_LIMIT];
    size_t count, next; /* records mostly have their keys in one order */
    struct buffer scratch;
};

static struct key *find_key(struct keys *keys, const char *name)
{
    for (size_t tried = 0; tried < keys->count; tried++) {
        struct key *key = &keys->list[keys->next++ % keys->count];
        if (strcmp(key->name, name) == 0)
            return key;
    }
    if (keys->count == COLUMN_LIMIT)
        return NULL;
    keys->list[keys->count] = (struct key){allocated(strdup(name)), .kinds = KIND_ANY};
    return &keys->list[keys->count++];
}

static void count_value(struct key *key, struct span value, struct buffer *scratch)
{
    uint8_t first = *value.data;
    if (first == '"') {
        key->saw |= SAW_STRING;
        key->kinds &= kinds_of(json_string(value, scratch));
    } else if (first == '{' || first == '[') {
        key->saw |= SAW_NESTED;
    } else if (first == 't' || first == 'f') {
        key->saw |= SAW_TRUTH;
    } else if (first != 'n') {
        buffer_clear(scratch);
        buffer_append(scratch, value.data, value.size);
        key->saw |= SAW_NUMBER;
        key->kinds &= kinds_of(buffer_text(scratch));
    }
}

/* False unless the line is one object or array. */
static bool count_record(struct keys *keys, struct span line)
{
    struct span name, value;
    struct json_walk walk = json_enter(line);
    while (json_next(&walk, &name, &value)) {
        struct key *key = walk.is_object ? find_key(keys, json_string(name, &keys->scratch)) : NULL;
        if (key)
            count_value(key, value, &keys->scratch);
    }
    return walk.is_whole;
}

/* Digits in a string stay text, since their writer could have made them a number. */
static const char *type_of(const struct key *key)
{
    if (key->saw == SAW_NUMBER)
        return key->kinds & KIND_INTEGER ? "bigint" : "numeric";
    if (key->saw != SAW_STRING)
        return key->saw & SAW_NESTED ? "json" : key->saw == SAW_TRUTH ? "boolean" : "text";
    return key->kinds & KIND_DATE        ? "date"
           : key->kinds & KIND_TIMESTAMP ? "timestamp"
           : key->kinds & KIND_INSTANT   ? "timestamptz"
           : key->kinds & KIND_UUID      ? "uuid"
                                         : "text";
}

struct line_counts {
    size_t records, blanks, others;
    const struct sampled_file *other_file;
    struct sampled_row other; /* the first of those */
};

static void count_file(const struct row_format *format, const struct sampled_file *file,
                       struct keys *keys, struct line_counts *counts)
{
    const size_t patience = 20;
    struct row_list list = rows_split(format, sampled_start(file), file->stretches->line, false);
    for (size_t i = 0; i < list.count && counts->others <= counts->records + patience; i++) {
        if (list.rows[i].width == 0)
            counts->blanks++;
        else if (count_record(keys, list.rows[i].text))
            counts->records++;
        else if (counts->others++ == 0)
            *counts = (struct line_counts){counts->records, counts->blanks, 1, file, list.rows[i]};
    }
    free(list.rows);
}

static void adopt(struct columns *columns, const struct keys *keys)
{
    columns->sort = SORT_JSON_LINES;
    columns_add(columns, "record")->type = (struct short_text){"json"};
    columns->keys = allocated(calloc(keys->count + 1, sizeof *columns->keys));
    for (size_t i = 0; i < keys->count; i++) {
        struct described_column *column = &columns->keys[columns->key_count++];
        column->name = allocated(strdup(keys->list[i].name));
        text_copy(column->type.text, sizeof column->type.text, type_of(&keys->list[i]));
    }
}

bool json_lines_describe(struct columns *columns, const struct sample *sample,
                         const struct text_form *form, const struct hints *hints,
                         struct advice *advice)
{
    struct json_walk first = json_enter(sampled_start(sample_best_file(sample)));
    if (first.rest.size == 0 || hints->chosen.csv != SWITCH_UNSET || hints->given.delimiter ||
        hints->given.file_delimiter)
        return false;
    /* JSON has no control bytes, so these leave every byte alone. */
    struct row_format format = form->format;
    format.csv = true;
    format.quote = '\1';
    format.escape = '\1';
    format.delimiter = '\2';
    struct keys *keys = allocated(calloc(1, sizeof *keys));
    struct line_counts counts = {0};
    for (size_t i = 0; i < sample->file_count; i++)
        count_file(&format, &sample->files[i], keys, &counts);
    bool is_json = counts.records > 0 && counts.others * 4 <= counts.records;
    struct span name, value;
    if (is_json) {
        adopt(columns, keys);
        columns->format = (struct format_clause){format, "", .encoding = form->encoding.name};
        columns->charset = form->encoding.charset;
    } else if (json_next(&first, &name, &value) && (first.is_object || *value.data == '{')) {
        advice_doubt(advice, DOUBT_DELIMITER,
                     "This looks like JSON, which a table can read only with a record on each "
                     "line, as `jq -c` writes it.");
    }
    if (is_json && counts.blanks > 0 && hints->given.skips_blanks == SWITCH_UNSET)
        advice_add_option(advice, "blank", "skip");
    if (is_json && counts.others > 0)
        advice_note_row(advice, counts.other_file->name, counts.other.line, counts.other.text,
                        "no whole JSON record, and may not load");
    for (size_t i = 0; i < keys->count; i++)
        free(keys->list[i].name);
    buffer_free(&keys->scratch);
    free(keys);
    return is_json;
}
