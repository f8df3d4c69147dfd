/* Parquet files: Thrift, schemas, pages, encodings and nested values. */
#include <fcntl.h>

#include "columnar.h"
#include "columnar/parquet/file_metadata.h"
#include "columnar/parquet/parquet.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct error error;
    int fd = open(fuzz_file(data, size), O_RDONLY);
    parquet_size_limit = MIB;
    field_style_set(size % 2, ',', '"', '\\', "\n");
    for (size_t place = 0; place < 8; place++) {
        error.text[0] = '\0';
        if (!read_column(parquet_open(fd, size, &error), place, &error))
            break;
    }
    close(fd);
    return 0;
}
