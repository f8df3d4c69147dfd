/* What the targets for Arrow and Parquet share. */
#pragma once

#include "columnar/reader.h"
#include "fuzz.h"

/* Writes one column, and closes the reader. False if there is no such column. A few bytes can
 * honestly declare billions of NULLs, so it gets only so far. */
static inline bool read_column(struct columnar_reader *reader, size_t place, struct error *error)
{
    struct pick pick = {.place = place};
    struct buffer out = {0};
    bool found = false;
    enum status status = reader ? STATUS_OK : STATUS_ERROR;
    while (status == STATUS_OK && (status = reader->methods->next(reader, error)) == STATUS_OK) {
        if (reader->has_new_columns) {
            found = place < reader->column_count;
            status = found ? reader->methods->choose(reader, &pick, 1, error) : STATUS_END;
            continue;
        }
        buffer_clear(&out);
        status = reader->methods->write_rows(reader, &out, 16 * KIB, error);
        REQUIRE(status == STATUS_ERROR || out.end == 0 || out.memory[out.end - 1] == '\n');
        status = status == STATUS_END ? STATUS_OK : status == STATUS_OK ? STATUS_END : status;
    }
    REQUIRE(status != STATUS_ERROR || error->text[0]);
    if (reader)
        reader->methods->close(reader);
    buffer_free(&out);
    return found;
}
