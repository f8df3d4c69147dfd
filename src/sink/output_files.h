/* Which files a query writes to, agreed among its servers, and what becomes of those before them.
 *
 * With mode=new and mode=replace the files are the query's own, and carry its mark (marks.h). The
 * first segment to come makes them, and those of other servers join. A segment that has joined
 * before shows that the mark is from an earlier query with the same ids.
 *
 * If there is something to replace, the query writes drafts, so that it can still read the old rows
 * and a failure leaves them. The last server whose segments are done publishes those (publish.h).
 * All this is decided while the folder is locked. */
#pragma once

#include "sink/folder.h"
#include "sink/publish.h"

struct output_files {
    const struct sink_plan *plan;
    char *path; /* the plan's, or what a link there leads to if that is to be replaced */
    struct folder folder;
    enum { FILES_IDLE, FILES_LISTING, FILES_CLEARING, FILES_PUBLISHING } phase;
    struct series_listing listing;
    struct publication publication;

    bool is_fresh;   /* the first file is yet to be made */
    uint64_t number; /* of the file to write to */
};

/* Fills a zeroed struct, which must be closed even after a failure. It makes missing folders. */
MUST_USE enum status output_files_open(struct output_files *files, const struct sink_plan *plan,
                                       struct error *error);
/* After a failure it removes the folders that it made, and the query's drafts. */
void output_files_close(struct output_files *files, bool failed);

/* The steps below end with END. WAIT asks for another try shortly, and sets no timer. */

/* Finds the file to write to, for a segment that is new to the query or with NO_SEGMENT for one
 * that is not. The caller then opens that if it needs it, and calls output_files_end_join(). */
enum { NO_SEGMENT = -3 };
MUST_USE enum status output_files_join(struct output_files *files, int segment, bool has_file_open,
                                       struct error *error);
MUST_USE enum status output_files_end_join(struct output_files *files, int segment,
                                           struct error *error);
/* When all of this server's segments are done, and any draft is closed. */
MUST_USE enum status output_files_leave(struct output_files *files, struct error *error);

/* The name of a file as it is now, for the caller to free; NULL without memory. */
MUST_USE char *output_files_name(const struct output_files *files, uint64_t number);
/* Gives a file that was just made the mark of its series; and if it is the first draft, the owner
 * and mode of what it will replace. */
MUST_USE enum status output_files_adopt(const struct output_files *files, uint64_t number,
                                        const char *name, struct error *error);
