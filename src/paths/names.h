/* What the name of a file or of an archive's member says about whether it is data. */
#pragma once

#include "base/status.h"

/* As fnmatch() for one component: 0, FNM_NOMATCH, or something else without memory. */
int name_match(const char *pattern, const char *name);
/* The same for a member's whole path, where `*` also matches `/`. */
int name_match_member(const char *pattern, const char *path);

/* The files that Hadoop and Spark leave beside their output. */
bool name_is_job_marker(const char *name);
#define STREAM_LOG_FOLDER "_spark_metadata"
/* A folder that holds the unfinished output of those, of Hive or of Impala, or a stream's log. */
bool name_is_job_folder(const char *name);
/* Whether a program that copies files has yet to rename it. */
bool name_is_unfinished(const char *name);
enum status name_refuse_unfinished(const char *path, struct error *error);
/* Whether a member's path has a hidden component, or is a job's or macOS's own. */
bool name_is_skipped_member(const char *path);
