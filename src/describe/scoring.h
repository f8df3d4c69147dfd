/* Judges one way to read some text, title and header included, by how regular and how well typed
 * its table is. */
#pragma once

#include "describe/description.h"

struct reading {
    struct row_format format;
    char file_delimiter[FILE_DELIMITER_LIMIT + 1]; /* empty unless the server must rewrite it */
    double prior;                                  /* how likely its delimiter is, up to 1 */
    bool is_dump;                                  /* the text has \N, and likely escapes */

    size_t width; /* of most rows */
    double score;
};

/* The file's. */
struct delimiter {
    char text[FILE_DELIMITER_LIMIT + 1];
};
struct delimiter reading_delimiter(const struct reading *reading);
/* The same if it is one byte of ASCII, and otherwise 0. */
uint8_t reading_own_delimiter(const struct reading *reading);
/* Appends the text as a segment would get it. */
void reading_rewrite(const struct reading *reading, struct span text, struct buffer *out);
/* Fills in the width and the score. `is_cut` says that the last row may not be whole. */
void reading_score(struct reading *reading, struct span text, bool is_cut);
