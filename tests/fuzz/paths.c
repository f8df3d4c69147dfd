/* No request path resolves to anything outside the served directory. */
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "fuzz.h"
#include "paths/listing.h"
#include "wire/request.h"

/* Makes a small tree under the current directory, and returns the served part of it. */
static char *make_tree(void)
{
    static const char *const FILES[] = {"tree/secret", "tree/in/a", "tree/in/a b", "tree/in/d/[a]"};
    mkdir("tree", 0700);
    mkdir("tree/in", 0700);
    mkdir("tree/in/d", 0700);
    for (size_t i = 0; i < COUNT_OF(FILES); i++)
        close(creat(FILES[i], 0600));
    return realpath("tree/in", NULL);
}

static void check_inside(const char *path, const char *root)
{
    char *real = realpath(path, NULL);
    REQUIRE(text_starts_with(path, root) && !strstr(path, "/../") && !text_has_suffix(path, "/.."));
    REQUIRE(!real || text_starts_with(real, root));
    free(real);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static char *root;
    static struct error error;
    if (!root)
        root = make_tree();
    REQUIRE(root);
    char *text = strndup((const char *)data, size);
    for (int round = 0; round < 2 && request_check_path(text, &error) == STATUS_OK; round++) {
        enum path_purpose purpose = round == 0 ? PATHS_READ : PATHS_WRITE;
        struct settings settings = {.directory = root, .confine = size % 2};
        struct paths paths;
        enum status status;
        paths_begin(&paths, &(struct path_query){&settings, text, .purpose = purpose});
        while ((status = paths_step(&paths, &error)) == STATUS_OK)
            continue;
        if (status == STATUS_END && purpose == PATHS_READ)
            while ((status = listing_check_some(&paths, &error)) == STATUS_OK)
                continue;
        REQUIRE(status != STATUS_END || paths.files.count == 1 ||
                (purpose == PATHS_READ && paths.files.count > 1));
        for (size_t i = 0; i < paths.files.count; i++)
            check_inside(paths.files.items[i], root);
        paths_free(&paths);
    }
    free(text);
    return 0;
}
