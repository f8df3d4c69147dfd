/* A whole read of two files: signatures, marks, UTF-16, line ends, headers and cutting. */
#include <string.h>

#include "blocks/cutter.h"
#include "codec/file_kind.h"
#include "fuzz.h"
#include "rows/kinds.h"

/* The first file is two rows in one of the line-end styles, so that the second gets converted. */
static char *first_file(unsigned style)
{
    static char names[4][8];
    static const char *const CONTENTS[] = {"", "h\n1", "h\r1\r", "h\r\n1\r\n"};
    if (!names[style][0]) {
        snprintf(names[style], sizeof names[style], "first%u", style);
        FILE *file = fopen(names[style], "wb");
        REQUIRE(file && fputs(CONTENTS[style], file) >= 0 && fclose(file) == 0);
    }
    return names[style];
}

static struct table_options choose_options(unsigned bits, bool header)
{
    static char *names[] = {"h"};
    return (struct table_options){.skip = bits & 1,
                                  .footer = bits & 2,
                                  .skips_blanks = bits & 4 ? SWITCH_ON : SWITCH_UNSET,
                                  .encoding = bits & 8 ? ENCODING_SHIFT_JIS : ENCODING_UNSET,
                                  .file_delimiter = bits & 32 ? "||" : NULL,
                                  .drops_zeros = bits & 64 ? SWITCH_ON : SWITCH_UNSET,
                                  .columns = {names, header && (bits & 16), 1}};
}

/* Every trait is only noted, so that the read goes on. */
static void expect_one_field(struct expectations *expectations, unsigned flags)
{
    struct field_expectation field = {.watch.noted = ~0U, .kind = KIND_INTEGER};
    buffer_append(&expectations->fields, &field, sizeof field);
    expectations->rows.noted = ~0U;
    expectations->null = strdup("\\N");
    expectations->fills_missing = flags & 64;
    expectations->passes_misfits = flags & 128;
    REQUIRE(expectations->null && !expectations->fields.failed);
}

static void check_warning(void *owner, const char *text)
{
    REQUIRE(!owner && *text);
}

static enum status read_all(struct cutter *cutter, struct buffer *rows, struct error *error)
{
    struct batch batch;
    enum status status;
    /* The cap stops a small input that unpacks to gigabytes. */
    while ((status = cutter_next(cutter, &batch, error)) == STATUS_OK && buffer_size(rows) < MIB) {
        for (const struct block *block = batch.blocks; block < batch.blocks + batch.count;
             block++) {
            REQUIRE(block->size > 0 && block->line > 0 &&
                    (block->size <= 32768 || block->rows == 1));
            buffer_append(rows, block->data, block->size);
        }
    }
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct error error;
    if (size < 2)
        return 0;
    unsigned options = data[--size], flags = data[0], style = flags & 3;
    bool header = flags & 4, verbatim = flags & 8;
    /* These go to another process, and have targets of their own. */
    const struct file_kind *kind = file_kind_judge(NULL, data + 1, size - 1, verbatim);
    if (kind && kind->class == FILE_COLUMNAR)
        return 0;
    char *files[] = {first_file(style), fuzz_file(data + 1, size - 1)};
    struct paths paths = {.files = {files, 2, 2}, .listed = (struct listed_file[2]){{0}}};
    paths.query.settings = &(struct settings){.directory = "."};
    paths.location.options = choose_options(options, header);
    struct source_context context = {.warn = check_warning};
    struct seen_columns seen = {.lock = PTHREAD_MUTEX_INITIALIZER};
    struct input_plan plan = {&paths,
                              &context,
                              {flags & 16, '"', flags & 32 ? '\\' : '"', 1, .terminator = "\n"},
                              .header_row = header,
                              .verbatim = verbatim,
                              .seen = &seen};
    struct expectations expectations = {0};
    struct report report = {.lock = PTHREAD_MUTEX_INITIALIZER};
    if (options & 128) {
        expect_one_field(&expectations, flags);
        plan.expectations = &expectations;
        plan.report = &report;
    }
    REQUIRE(input_plan_adopt_options(&plan, &error) == STATUS_OK);
    struct file_queue queue = {0};
    struct headers headers = {.lock = PTHREAD_MUTEX_INITIALIZER};
    REQUIRE(file_queue_open(plan.queue = &queue, 1, 2, &error) == STATUS_OK);
    struct cutter *cutter = cutter_open(plan, 32768, &headers, &error);
    struct buffer rows = {0};
    REQUIRE(cutter);
    enum status status = read_all(cutter, &rows, &error);
    REQUIRE(status != STATUS_WAIT);
    if (status == STATUS_END && verbatim && !header && size > 1 && options == 0)
        REQUIRE(memcmp(buffer_data(&rows) + buffer_size(&rows) - (size - 1), data + 1, size - 1) ==
                0);
    buffer_free(&rows);
    cutter_close(cutter);
    expectations_free(&expectations);
    report_free(&report);
    headers_free(&headers);
    seen_columns_free(&seen);
    file_queue_free(&queue);
    return 0;
}
