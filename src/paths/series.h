/* The names of an unload's files. One that rolls has numbered ones: for out.csv.gz,
 * out-part00001.csv.gz and so on. Number 0 stands for the one file of an unload that does not. */
#pragma once

#include <dirent.h>

#include "base/buffer.h"
#include "base/status.h"

/* All but the first are hidden, and lie beside that. */
enum series_role {
    SERIES_FINAL,
    SERIES_DRAFT, /* what mode=replace writes, until it is complete */
    SERIES_BUSY,  /* beside the first file, while numbered drafts are being renamed */
};

/* For the caller to free; NULL without memory. */
MUST_USE char *series_name(const char *path, uint64_t number, enum series_role role);
/* Whether a file has the name of a numbered one. */
bool series_has(const char *file);
/* For such a file: its series' SERIES_BUSY name, as above. */
MUST_USE char *series_busy_name(const char *file);

/* The numbers in use for one role, in no order. */
struct series_numbers {
    struct buffer list; /* of uint64_t */
    uint64_t highest;
};

/* Zero it to begin. */
struct series_listing {
    DIR *folder;
    struct series_numbers finals, drafts;
};

/* One bounded step. END when the listing is whole. */
MUST_USE enum status series_list(struct series_listing *listing, const char *path, bool rolls,
                                 struct error *error);
void series_listing_free(struct series_listing *listing);

static inline size_t series_count(const struct series_numbers *numbers)
{
    return buffer_size(&numbers->list) / sizeof(uint64_t);
}

/* Takes a number out of the list. False if none is left. */
MUST_USE bool series_take(struct series_numbers *numbers, uint64_t *number);
