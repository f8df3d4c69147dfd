/* What a file holds, judged by its name and by its first bytes. A guess never refuses valid text.
 */
#pragma once

#include "codec/codec.h"

enum file_class { FILE_COMPRESSED, FILE_ZIP, FILE_TAR, FILE_COLUMNAR, FILE_UNSUPPORTED };

struct file_kind {
    enum file_class class;
    const char *name;
    const struct codec *codec; /* for FILE_COMPRESSED */
};

enum suffix_weight {
    SUFFIX_BINDING,      /* anything else under this name is damage */
    SUFFIX_UNLESS_TEXT,  /* text files are given this name too */
    SUFFIX_READING_ONLY, /* the same, and an unload to it is plain text */
};

struct file_suffix {
    const char *text;
    const struct file_kind *kind;
    const char *stands_for; /* once decompressed: "", or ".tar" for ".tgz"; else NULL */
    enum suffix_weight weight;
};

/* Enough bytes to see any signature. */
enum { FILE_SIGNATURE_SIZE = 265 };

/* These return NULL for plain data. */
const struct file_suffix *file_suffix_of(const char *name, size_t length);
/* Those that compress an unload, as ".gz, .bz2". */
void file_suffixes_for_writing(char *list, size_t size);
/* By the first bytes alone. */
const struct file_kind *file_kind_of(const uint8_t *data, size_t size);
/* By both. `suffix` may be NULL. With `verbatim`, only the suffix can make it other than plain. */
const struct file_kind *file_kind_judge(const struct file_suffix *suffix, const uint8_t *data,
                                        size_t size, bool verbatim);
/* Whether more bytes could change that verdict. */
bool file_kind_needs_more(const struct file_suffix *suffix, const uint8_t *data, size_t size);
/* The refusal for a FILE_UNSUPPORTED kind. */
enum status file_kind_refuse(const struct file_kind *kind, const char *path, struct error *error);
