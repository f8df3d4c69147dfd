/* Parquet files: Thrift, schemas, pages, encodings and nested values. */
#include <fcntl.h>

#include "columnar/parquet/footer.h"
#include "columnar/parquet/reader.h"
#include "fuzz.h"

/* A few bytes can honestly declare billions of NULLs, so each column gets only so far. */
static enum status read_group(struct parquet *file, struct error *error)
{
    struct buffer out = {0};
    uint64_t done;
    enum status status = parquet_write_rows(file, &out, 16 * KIB, &done, error);
    REQUIRE(status == STATUS_ERROR || out.end == 0 || out.memory[out.end - 1] == '\n');
    buffer_free(&out);
    return status;
}

/* False once there is no such column. */
static bool read_column(int fd, size_t size, size_t place)
{
    struct error error = {0};
    struct parquet *file = parquet_open(fd, size, &error);
    size_t count = 0;
    if (file)
        parquet_columns(file, &count);
    bool chosen = place < count &&
                  parquet_choose(file, &(struct pick){.place = place}, 1, &error) == STATUS_OK;
    enum status status = chosen ? STATUS_END : STATUS_OK;
    for (uint64_t rows;
         status == STATUS_END && parquet_next_group(file, &rows, &error) == STATUS_OK;)
        status = read_group(file, &error);
    REQUIRE((file && status != STATUS_ERROR) || error.text[0]);
    parquet_close(file);
    return place < count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int fd = open(fuzz_file(data, size), O_RDONLY);
    parquet_size_limit = MIB;
    field_style_set(size % 2, ',', '"', '\\', "\n");
    for (size_t place = 0; place < 8 && read_column(fd, size, place);)
        place++;
    close(fd);
    return 0;
}
