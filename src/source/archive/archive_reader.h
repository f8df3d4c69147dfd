/* A zip or tar archive, read through libarchive, whose regular members are sources in turn. */
#pragma once

#include "codec/file_kind.h"
#include "source/source.h"

struct archive_reader;

struct member_choice {
    const char *pattern; /* NULL for all; it outlives the reader */
    bool may_match_none;
    /* If set, it is asked for each member that would be read, which has a number from 1. */
    bool (*take)(void *owner, uint64_t member);
    void *owner;
};

/* Takes `inner`, even on failure. */
MUST_USE struct archive_reader *
archive_reader_open(struct source *inner, const struct file_kind *kind, struct member_choice choice,
                    const struct source_context *context, struct error *error);
/* One step towards the next member. On OK, `*member` is that member or, if more steps are needed,
 * NULL. The caller closes a member before asking for another. */
MUST_USE enum status archive_reader_next(struct archive_reader *reader, struct source **member,
                                         struct error *error);
void archive_reader_close(struct archive_reader *reader);
