/* What sections.c needs to know of a compression. */
#pragma once

#include "codec/file_kind.h"
#include "source/source.h"

/* No signature is longer. */
enum { SIGNATURE_SIZE = 10 };

struct section_format {
    size_t least_size; /* of a section that is worth a thread */
    size_t overlap;    /* how many of the next section's bytes a decoder needs too */
    /* The first byte from `from` on in which a whole signature begins, or the size of `data`. */
    size_t (*find)(struct span data, size_t from);
    /* A decoder for `feed`, which it takes, and which begins at byte `offset` of the file. */
    struct source *(*open)(struct source *feed, const struct file_kind *kind, uint64_t offset,
                           struct error *error);
    /* For a decoder that waits for more: whether it has stopped at the next section's signature. */
    bool (*is_at_signature)(const struct source *decoder);
    /* If set, it checks what spans sections. It gets each finished decoder in order, and a value
     * that begins as 0. */
    enum status (*chain)(const struct source *decoder, uint32_t *carried, struct error *error);
};

extern const struct section_format bzip2_sections, gzip_sections, zstd_sections;
