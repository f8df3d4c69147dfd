/* The YAML file of gpfdist-flight and, after a zero byte, CSV for a column of each type. */
#include <string.h>

#include "flight/inserts.h"
#include "fuzz.h"

static struct error error;

static void insert(const struct cell_type *type, const uint8_t *data, size_t size)
{
    struct profile profile = {
        .kind = KIND_TARGET,
        .text[KEY_TABLE] = "t",
        .number[KEY_BATCH_ROWS] = 3,
        .columns = {(char *[]){"a"}, 1, 1},
        .target_columns = &(struct target_column){type, ROLE_FIELD, .precision = 38, .scale = 3},
    };
    FILE *input = fmemopen((void *)data, size, "rb");
    struct inserts *inserts = inserts_open(&profile, input, &error);
    struct buffer out = {0};
    uint64_t rows = 0;
    while (inserts_next(inserts, &out, &rows, &error) == STATUS_OK)
        REQUIRE(rows <= size && buffer_size(&out) > 0);
    buffer_free(&out);
    inserts_close(inserts);
    fclose(input);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > 2 && data[0] == 0) {
        insert(&CELL_TYPES[data[1] % CELL_TYPE_COUNT], data + 2, size - 2);
        return 0;
    }
    struct profile profile;
    if (profile_load(&profile, fuzz_file(data, size), "it", size % 2, &error))
        REQUIRE(profile.authority);
    profile_free(&profile);
    return 0;
}
