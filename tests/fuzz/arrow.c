/* Arrow files and streams: FlatBuffers, schemas, batches and values. */
#include "columnar.h"
#include "columnar/arrow/batch.h"
#include "columnar/arrow/ipc.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct error error;
    FILE *input = fopen(fuzz_file(data, size), "rb");
    arrow_size_limit = MIB;
    /* From a column that the size picks, since some files have dozens. */
    for (size_t place = size % 5; place < 40; place += 5) {
        error.text[0] = '\0';
        if (fseek(input, 0, SEEK_SET) != 0 ||
            !read_column(ipc_open(input, true, &error), place, &error))
            break;
    }
    read_column(fseek(input, 0, SEEK_SET) == 0 ? ipc_open(input, true, &error) : NULL, 0, &error);
    fclose(input);
    return 0;
}
