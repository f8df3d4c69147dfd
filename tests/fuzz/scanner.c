/* Every vector scanner against the scalar one. */
#include <string.h>

#include "../unit/scan_property.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { SETTINGS = 8 };
    if (size < SETTINGS)
        return 0;
    struct row_format format = {data[0] & 1, data[1], data[2], 1 + (data[0] >> 1) % 4U,
                                .terminator = {0}};
    memcpy(format.terminator, data + 3, 4);
    struct named_scanner scanners[ROW_SCANNER_LIMIT];
    size_t count = rows_scanners(scanners), split = size_min(data[7], size - SETTINGS);
    for (size_t i = 0; i < count; i++)
        REQUIRE(scanner_agrees(scanners[i].scan, &format, data + SETTINGS, size - SETTINGS, split));
    return 0;
}
