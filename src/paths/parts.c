#include "paths/parts.h"

#include "base/system.h"
#include "base/text.h"

uint64_t part_first_stripe(struct part part, const struct settings *settings, const char *path)
{
    if (part.count == 0)
        return 0;
    /* The paths of -f may be anywhere. */
    const char *name =
        settings->files ? basename(path) : system_path_within(path, settings->directory);
    uint64_t hash = 0;
    for (size_t length; *name; name += length + (name[length] == '/')) {
        length = strcspn(name, "/");
        if (length > 1 || (length == 1 && *name != '.'))
            hash = hash * 31 + text_hash(name, length);
    }
    return (part.index + part.count - hash % part.count) % part.count;
}
