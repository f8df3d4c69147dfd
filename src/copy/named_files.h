/* The files of a load, as its server is to have them. */
#pragma once

#include "copy/job.h"

struct named_files {
    char *root; /* the server's directory */
    struct string_list paths;
};

struct named_files named_files_list(const struct job *job, bool is_stream);
/* The server refuses a wildcard in a table that has a log, but the shell may have expanded it. */
MUST_USE enum status named_files_check_lakes(const struct named_files *files, struct error *error);
void named_files_free(struct named_files *files);
