/* Gives libarchive the bytes of a zip or tar, and sees that they end as they should. Private to
 * archive_reader.c. */
#pragma once

#include "codec/file_kind.h"
#include "source/archive/tar_end.h"
#include "source/archive/zip_directory.h"
#include "source/archive/zip_stream.h"

#define FEED_CHUNK ZIP_HEADER_LIMIT

struct archive;

/* The reader sets the first group of members and zeroes the rest. */
struct archive_feed {
    struct source *inner;
    const struct source_context *context;
    const struct file_kind *kind;
    int seekable_fd; /* a zip in a regular file is read by its directory; otherwise -1 */

    uint64_t pulled;
    uint64_t bypassed; /* bytes of a tar member that libarchive has yet to be told are gone */
    struct tar_end tar_end;
    struct buffer tail; /* the last bytes of a zip */
    struct zip_directory directory;
    struct zip_stream stream;
    struct error *error; /* the caller's, while libarchive runs */
    bool inner_ended, inner_failed;
    uint8_t chunk[FEED_CHUNK];
};

/* END when libarchive may be called; anything else is the result of a step towards that. */
MUST_USE enum status feed_look_ahead(struct archive_feed *feed, struct error *error);
/* Returns libarchive's result. */
MUST_USE int feed_connect(struct archive_feed *feed, struct archive *archive);
/* One step through what follows the last member. END sets `*problem` to NULL or what is wrong. */
MUST_USE enum status feed_check_end(struct archive_feed *feed, uint64_t entries,
                                    const char **problem, struct error *error);
