#include "wire/expectations.h"

#include "base/text.h"
#include "wire/url_text.h"

static const struct {
    const char *name;
    size_t offset;
} NUMBERS[] = {
    {"names_hash", offsetof(struct expectations, names_hash)},
    {"delimiter_part", offsetof(struct expectations, delimiter_part)},
    {"title_fields", offsetof(struct expectations, title_fields)},
    {"numbered_width", offsetof(struct expectations, numbered_width)},
    {"spares", offsetof(struct expectations, spares)},
    {"fills_missing", offsetof(struct expectations, fills_missing)},
    {"passes_misfits", offsetof(struct expectations, passes_misfits)},
    {"keeps_marks", offsetof(struct expectations, keeps_marks)},
};

static size_t count_signatures(const struct expectations *expectations)
{
    return buffer_size(&expectations->signatures) / sizeof(uint64_t);
}

static uint64_t signature_at(const struct expectations *expectations, size_t index)
{
    return ((const uint64_t *)buffer_data(&expectations->signatures))[index];
}

bool expectations_have_signature(const struct expectations *expectations, uint64_t signature)
{
    for (size_t i = 0; i < count_signatures(expectations); i++)
        if (signature_at(expectations, i) == signature)
            return true;
    return false;
}

void expectations_write(const struct expectations *expectations, struct buffer *out)
{
    buffer_printf(out, "rows %u %u\n", expectations->rows.refused, expectations->rows.noted);
    for (size_t i = 0; i < expectations_field_count(expectations); i++) {
        const struct field_expectation *field = expectations_field(expectations, i);
        buffer_printf(out, "field %u %u %u %" PRIu64 "\n", field->watch.refused, field->watch.noted,
                      field->kind, field->name_hash);
    }
    for (size_t i = 0; i < count_signatures(expectations); i++)
        buffer_printf(out, "signature %" PRIu64 "\n", signature_at(expectations, i));
    for (size_t i = 0; i < COUNT_OF(NUMBERS); i++) {
        const char *member = (const char *)expectations + NUMBERS[i].offset;
        buffer_printf(out, "%s %" PRIu64 "\n", NUMBERS[i].name, *(const uint64_t *)member);
    }
    buffer_append_text(out, "null ");
    url_append_encoded(out, expectations->null);
    buffer_append_byte(out, '\n');
}

static struct trait_watch take_watch(char **text)
{
    struct trait_watch watch;
    watch.refused = (unsigned)strtoul(*text, text, 10);
    watch.noted = (unsigned)strtoul(*text, text, 10);
    return watch;
}

static bool parse_number(struct expectations *expectations, const char *name, const char *text)
{
    for (size_t i = 0; i < COUNT_OF(NUMBERS); i++) {
        if (strcmp(name, NUMBERS[i].name) == 0) {
            *(uint64_t *)((char *)expectations + NUMBERS[i].offset) = strtoull(text, NULL, 10);
            return true;
        }
    }
    return false;
}

static bool parse_line(struct expectations *expectations, char *rest)
{
    const char *name = strsep(&rest, " ");
    if (!rest)
        return false;
    if (strcmp(name, "rows") == 0) {
        expectations->rows = take_watch(&rest);
    } else if (strcmp(name, "field") == 0) {
        struct field_expectation field = {.watch = take_watch(&rest)};
        field.kind = (unsigned)strtoul(rest, &rest, 10);
        field.name_hash = strtoull(rest, NULL, 10);
        buffer_append(&expectations->fields, &field, sizeof field);
    } else if (strcmp(name, "signature") == 0) {
        uint64_t signature = strtoull(rest, NULL, 10);
        buffer_append(&expectations->signatures, &signature, sizeof signature);
    } else if (strcmp(name, "null") == 0 && !expectations->null) {
        text_decode_percents(rest);
        expectations->null = strdup(rest);
    } else {
        return parse_number(expectations, name, rest);
    }
    return true;
}

enum status expectations_parse(struct expectations *expectations, const char *text,
                               struct error *error)
{
    char *copy = strdup(text);
    if (!copy)
        return error_no_memory(error);
    bool good = true;
    char *rest;
    for (char *line = strtok_r(copy, "\n", &rest); line && good; line = strtok_r(NULL, "\n", &rest))
        good = parse_line(expectations, line);
    free(copy);
    if (expectations->fields.failed || expectations->signatures.failed)
        return error_no_memory(error);
    if (!good || !expectations->null)
        return error_set(error, "what follows the paths of --private cannot be understood");
    return STATUS_OK;
}

void expectations_free(struct expectations *expectations)
{
    buffer_free(&expectations->fields);
    buffer_free(&expectations->signatures);
    free(expectations->null);
    *expectations = (struct expectations){0};
}
