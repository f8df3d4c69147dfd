#include "sink/preface.h"

#include "rows/column_names.h"

enum { SHOWN_SIZE = 300 };
static const char UTF8_MARK[] = "\xEF\xBB\xBF";

static struct span first_line(struct span text)
{
    size_t skipped = text.size >= 3 && memcmp(text.data, UTF8_MARK, 3) == 0 ? 3 : 0, end = skipped;
    while (end < text.size && text.data[end] != '\n' && text.data[end] != '\r')
        end++;
    return (struct span){text.data + skipped, end - skipped};
}

/* The same rule as for the files of a load: a file may lack its header, but not reorder it. */
static enum status compare_header(const struct sink_plan *plan, struct span found,
                                  struct span given, struct error *error)
{
    static const struct row_format FORMAT = {.delimiter = ','};
    struct column_names a = column_names_of(&FORMAT, found.data, found.size),
                        b = column_names_of(&FORMAT, given.data, given.size);
    enum names_relation relation = column_names_compare(&a, &b);
    if (relation == NAMES_SAME)
        return STATUS_OK;
    error_refuse(error, 409, NULL, "file %s starts with '%.*s', and the option header is '%.*s'%s",
                 plan->path, (int)size_min(found.size, SHOWN_SIZE), found.data,
                 (int)size_min(given.size, SHOWN_SIZE), given.data,
                 relation == NAMES_REORDERED ? ": the same names in another order" : "");
    if (relation == NAMES_REORDERED)
        return STATUS_ERROR;
    plan->warn(plan->owner, error->text);
    return STATUS_OK;
}

/* END if the header is due. */
static enum status judge_header(struct contents *contents, const struct sink_plan *plan,
                                const char *header, struct error *error)
{
    if (!contents_read_start(contents, 2 * strlen(header) + KIB))
        return error_no_memory(error);
    struct span text = buffer_span(&contents->text);
    if (text.size == 0)
        return contents->is_whole ? STATUS_END : STATUS_OK;
    return compare_header(plan, first_line(text), first_line(span_of(header)), error);
}

/* Segments do not tell their format. Only one whose requests end in a line end, and which has no
 * zero bytes, is taken to have lines. */
static const char *line_end_of(const struct body *body)
{
    uint8_t end[4 * KIB];
    size_t size = body_peek_end(body, end, sizeof end);
    if (size == 0 || memchr(end, 0, size))
        return NULL;
    if (end[size - 1] == '\n')
        return size > 1 && end[size - 2] == '\r' ? "\r\n" : "\n";
    return end[size - 1] == '\r' ? "\r" : NULL;
}

static const char *missing_line_end(const struct contents *contents, const char *line_end)
{
    struct span text = buffer_span(&contents->text);
    bool is_only_mark = contents->is_whole && text.size == 3 && first_line(text).size == 0;
    if (text.size == 0 || is_only_mark || memchr(text.data, 0, text.size))
        return NULL;
    uint8_t last = text.data[text.size - 1];
    if (last == '\r')
        return strchr(line_end, '\n');
    return last == '\n' ? NULL : line_end;
}

static enum status judge_line_end(struct contents *contents, const struct sink_plan *plan,
                                  const char *line_end, const char **text, struct error *error)
{
    enum status status = contents_read_end(contents);
    if (status != STATUS_END)
        return status == STATUS_OK ? status : error_no_memory(error);
    *text = missing_line_end(contents, line_end);
    if (*text) {
        error_set(error, "file %s did not end with a line end, so one was added", plan->path);
        plan->warn(plan->owner, error->text);
    }
    return STATUS_END;
}

enum status preface_step(struct preface *preface, const struct target *target,
                         const struct codec *codec, const char *header, const struct body *body,
                         const char **text, struct error *error)
{
    struct contents *contents = &preface->contents;
    enum status status = STATUS_OK;
    if (!contents->has_begun)
        *contents = (struct contents){file_target_descriptor(target), codec, .size = target->size};
    if (header && target->size == 0)
        status = STATUS_END;
    else if (header && !preface->has_judged_header)
        status = judge_header(contents, &target->plan, header, error);
    preface->has_judged_header = true;
    *text = status == STATUS_END ? header : NULL;
    preface->needs_no_line_end |= status == STATUS_END || target->size == 0;
    const char *line_end = preface->needs_no_line_end ? NULL : line_end_of(body);
    if (status == STATUS_OK && line_end &&
        (status = judge_line_end(contents, &target->plan, line_end, text, error)) == STATUS_OK)
        return STATUS_OK;
    preface->needs_no_line_end |= body->size > 0;
    contents_free(contents);
    return status == STATUS_ERROR ? status : STATUS_END;
}

void preface_free(struct preface *preface)
{
    contents_free(&preface->contents);
    *preface = (struct preface){0};
}
