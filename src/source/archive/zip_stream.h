/* Inflates the members of a zip that cannot seek, with the deflate codec.
 *
 * libarchive would inflate such a member even to find its end. So it gets the header of an empty
 * member instead, and no byte beyond. That needs the place of each header to be known here: after a
 * member of another method and unstated size, libarchive does all the rest. */
#pragma once

#include "codec/codec.h"
#include "source/source.h"

/* A zeroed struct is at the start of a zip. */
struct zip_stream {
    bool expects_header; /* set by the owner while libarchive is looking for the next member */
    uint64_t allowed;    /* how many more bytes libarchive may have before the next header */
    uint64_t bypassed;   /* bytes of the zip that it never saw */

    /* The latest member that was taken over. */
    bool must_be_empty; /* set by the owner, for a folder: only inflating it can tell */
    bool is_open, is_inflated, has_descriptor;
    uint32_t stated_checksum, stated_packed_size, stated_size, checksum;
    uint64_t packed_size, size;
    void *decoder;
};

#define ZIP_DATA_IN_NO_FILE "a member has data but is not a file"

/* The longest header that is looked into. */
#define ZIP_HEADER_LIMIT (32 * KIB)

/* Takes `chunk`, a copy of the next `size` bytes of the zip, and returns how many of them are for
 * libarchive. At a header, it must be ZIP_HEADER_LIMIT bytes or all that is left. */
size_t zip_stream_admit(struct zip_stream *stream, uint8_t *chunk, size_t size);
/* One step through the open member, into the `out` of `io`, or past it if that is NULL. END closes
 * it. ERROR has either `io->cause` or `error`. */
MUST_USE enum status zip_stream_read(struct zip_stream *stream, struct source *zip,
                                     struct codec_io *io, struct error *error);
void zip_stream_free(struct zip_stream *stream);
