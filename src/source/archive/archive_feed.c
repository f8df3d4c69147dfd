#include "source/archive/archive_feed.h"

#ifdef HAVE_LIBARCHIVE
#include <archive.h>
#include <sys/stat.h>
#include <unistd.h>

#include "source/file.h"

/* libarchive pulls its input and cannot be told "not yet". So for a pipe it is called only with
 * LOOKAHEAD bytes at hand, which is more than one header or one bzip2 block of a member needs. */
#define LOOKAHEAD (1100 * KIB)

/* Moves a chunk out of the inner source, where it would not stay put for libarchive. A tar goes
 * block by block, so that libarchive holds nothing beyond a member's header. */
static size_t take_chunk(struct archive_feed *feed)
{
    struct source *inner = feed->inner;
    size_t size =
        size_min(inner->size,
                 feed->kind->class == FILE_ZIP ? FEED_CHUNK : TAR_BLOCK - feed->pulled % TAR_BLOCK);
    memcpy(feed->chunk, inner->data, size);
    if (feed->kind->class == FILE_ZIP)
        size = zip_stream_admit(&feed->stream, feed->chunk, size);
    source_consume(inner, size);
    if (feed->kind->class == FILE_TAR)
        tar_end_feed(&feed->tar_end, feed->pulled, feed->chunk, size);
    feed->pulled += size;
    if (feed->kind->class == FILE_ZIP) {
        struct buffer *tail = &feed->tail;
        buffer_append(tail, feed->chunk, size);
        buffer_consume(tail, buffer_size(tail) - size_min(buffer_size(tail), ZIP_TAIL_SIZE));
    }
    return size;
}

static la_ssize_t pull(struct archive *archive, void *context, const void **data)
{
    struct archive_feed *feed = context;
    enum status status = STATUS_OK;
    size_t wanted = feed->kind->class == FILE_ZIP && feed->stream.allowed == 0 ? FEED_CHUNK : 1;
    while (feed->inner->size < wanted && status == STATUS_OK)
        status = source_more(feed->inner, feed->error);
    feed->inner_failed = status == STATUS_ERROR;
    if (status == STATUS_ERROR || status == STATUS_WAIT) {
        archive_set_error(archive, EIO, "a header of over 1 MiB cannot be read from a pipe");
        return -1;
    }
    *data = feed->chunk;
    return (la_ssize_t)take_chunk(feed);
}

static la_int64_t skip_bypassed(struct archive *archive, void *context, la_int64_t size)
{
    (void)archive;
    struct archive_feed *feed = context;
    if ((uint64_t)size > feed->bypassed)
        size = (la_int64_t)feed->bypassed;
    feed->bypassed -= (uint64_t)size;
    return size;
}

enum status feed_look_ahead(struct archive_feed *feed, struct error *error)
{
    feed->error = error;
    if (feed->seekable_fd >= 0) {
        off_t position = lseek(feed->seekable_fd, 0, SEEK_CUR);
        enum status status =
            file_source_report(feed->inner, position > 0 ? (uint64_t)position : 0, error);
        return status == STATUS_OK ? STATUS_END : status;
    }
    if (!feed->context->may_wait || feed->inner_ended || feed->inner->size >= LOOKAHEAD)
        return STATUS_END;
    enum status status = source_more(feed->inner, error);
    feed->inner_ended = status == STATUS_END;
    return status;
}

static const char *find_zip_directory(struct archive_feed *feed)
{
    struct buffer *tail = &feed->tail;
    return tail->failed ? strerror(ENOMEM)
                        : zip_find_directory(&feed->directory, buffer_data(tail), buffer_size(tail),
                                             feed->pulled + feed->stream.bypassed);
}

/* A streamed zip shows its directory only at its end, but one in a file is judged at once. */
static const char *read_zip_end(struct archive_feed *feed)
{
    struct stat status;
    if (fstat(feed->seekable_fd, &status) != 0)
        return strerror(errno);
    size_t wanted = size_min((size_t)status.st_size, ZIP_TAIL_SIZE);
    uint8_t *room = buffer_reserve(&feed->tail, wanted);
    if (!room ||
        pread(feed->seekable_fd, room, wanted, status.st_size - (off_t)wanted) != (ssize_t)wanted)
        return strerror(errno);
    buffer_commit(&feed->tail, wanted);
    feed->pulled = (uint64_t)status.st_size;
    return find_zip_directory(feed);
}

static const char *check_zip_end(struct archive_feed *feed, uint64_t entries)
{
    const char *problem = find_zip_directory(feed);
    if (problem || zip_has_member_count(&feed->directory, entries))
        return problem;
    return "some of its members cannot be found";
}

int feed_connect(struct archive_feed *feed, struct archive *archive)
{
    if (feed->seekable_fd >= 0) {
        const char *problem = read_zip_end(feed);
        if (problem) {
            archive_set_error(archive, EINVAL, "%s", problem);
            return ARCHIVE_FATAL;
        }
        archive_read_support_format_zip_seekable(archive);
        return archive_read_open_fd(archive, feed->seekable_fd, 2 * FEED_CHUNK);
    }
    if (feed->kind->class == FILE_ZIP) {
        archive_read_support_format_zip_streamable(archive);
    } else {
        archive_read_support_format_tar(archive);
        archive_read_set_format_option(archive, "tar", "mac-ext", NULL);
    }
    return archive_read_open2(archive, feed, NULL, pull, skip_bypassed, NULL);
}

/* libarchive takes input that stops between two members for a whole archive. */
enum status feed_check_end(struct archive_feed *feed, uint64_t entries, const char **problem,
                           struct error *error)
{
    bool seekable = feed->seekable_fd >= 0;
    feed->stream.allowed = UINT64_MAX;
    if (!seekable && take_chunk(feed) > 0)
        return STATUS_OK;
    enum status status =
        seekable ? file_source_verify(feed->inner, error) : source_more(feed->inner, error);
    if (status == STATUS_END)
        *problem = feed->kind->class == FILE_ZIP ? check_zip_end(feed, entries)
                                                 : tar_end_check(&feed->tar_end, feed->pulled);
    return status;
}
#endif
