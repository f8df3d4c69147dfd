#include "source/archive/archive_reader.h"

#ifdef HAVE_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#include <fnmatch.h>

#include "base/string_set.h"
#include "base/text.h"
#include "paths/names.h"
#include "source/archive/archive_feed.h"
#include "source/archive/members.h"
#include "source/file.h"

#define MEMBER_STEP (64 * KIB)

struct archive_reader {
    struct archive_feed feed;
    struct archive *archive;
    struct member_choice choice;
    bool opened, skipping, finished, served;
    uint64_t entries;
    struct string_set served_names;
};

struct member {
    struct source source;
    struct archive_reader *reader;
    bool ended;
};

static enum status fail(const struct archive_reader *reader, const char *name, const char *cause,
                        struct error *error)
{
    /* A change to the file is the better explanation. */
    if (reader->feed.inner_failed ||
        (reader->feed.seekable_fd >= 0 &&
         file_source_report(reader->feed.inner, 0, error) != STATUS_OK))
        return STATUS_ERROR;
    if (!cause)
        cause = archive_error_string(reader->archive);
    if (cause && text_starts_with(cause, "Unsupported ZIP compression method")) {
        bool deflate64 = strstr(cause, "deflation-64") != NULL;
        return error_set(
            error,
            "cannot read %s (%s); unzip it, or read it through a transform that runs unzip -p",
            name,
            deflate64 ? "it is compressed with Deflate64, which Windows uses for large files"
                      : cause);
    }
    return error_set(error, "cannot read %s: damaged or truncated %s archive (%s)", name,
                     reader->feed.kind->name, cause ? cause : "no details");
}

/* One step through a member of zip_stream.h: into `source`, or past it if that is NULL. */
static enum status read_streamed(struct archive_reader *reader, struct source *source,
                                 struct error *error)
{
    size_t step = codec_deflate.step_size;
    struct codec_io io = {.out_size = step};
    if (source && !(io.out = source_reserve(source, step, error)))
        return STATUS_ERROR;
    enum status status = zip_stream_read(&reader->feed.stream, reader->feed.inner, &io, error);
    if (source)
        source_commit(source, step - io.out_size);
    if (status == STATUS_ERROR && io.cause)
        return fail(reader, (source ? source : reader->feed.inner)->name, io.cause, error);
    return status;
}

static enum status member_more(struct source *source, struct error *error)
{
    struct member *member = (struct member *)source;
    struct archive_reader *reader = member->reader;
    if (member->ended)
        return STATUS_END;
    bool is_streamed = reader->feed.stream.is_open;
    enum status status =
        is_streamed ? read_streamed(reader, source, error) : feed_look_ahead(&reader->feed, error);
    member->ended = is_streamed && status == STATUS_END;
    if (status != STATUS_END || is_streamed)
        return status;
    uint8_t *room = source_reserve(source, MEMBER_STEP, error);
    if (!room)
        return STATUS_ERROR;
    la_ssize_t size = archive_read_data(reader->archive, room, MEMBER_STEP);
    if (size < 0)
        return fail(reader, source->name, NULL, error);
    source_commit(source, (size_t)size);
    member->ended = size == 0;
    return STATUS_OK;
}

static enum status check_member(const struct archive_reader *reader, struct archive_entry *entry,
                                const char *path, struct error *error)
{
    const char *name = reader->feed.inner->name;
    if (archive_entry_is_encrypted(entry))
        return error_refuse(error, 415, NULL, "cannot read an encrypted zip archive: %s", name);
    if (reader->feed.kind->class == FILE_ZIP &&
        (strcmp(path, "[Content_Types].xml") == 0 || strcmp(path, "mimetype") == 0 ||
         (text_starts_with(path, "xl/") && text_has_suffix(path, ".xml"))))
        return error_refuse(error, 415, NULL,
                            "cannot read an office document (.xlsx, .ods); save it as CSV: %s",
                            name);
    if (archive_entry_hardlink(entry))
        return error_set(error,
                         "member %s of %s is a hard link, whose rows would be lost; make the "
                         "archive with tar --hard-dereference",
                         path, name);
    return STATUS_OK;
}

static enum status admit_name(struct archive_reader *reader, const char *name, struct error *error)
{
    if (name_is_unfinished(name))
        return name_refuse_unfinished(name, error);
    enum status status =
        string_set_add(&reader->served_names, name + strlen(reader->feed.inner->name), error);
    if (status != STATUS_END)
        return status;
    return error_set(error,
                     "member %s comes twice, as after tar -u or -r, and both versions would be "
                     "loaded; make the archive anew",
                     name);
}

/* `listed` is the next entry of a zip's directory, which is usually this member's. */
static struct source *open_data(struct archive_reader *reader, struct archive_entry *entry,
                                const struct zip_entry *listed, const char *name,
                                struct error *error)
{
    static const struct source_methods METHODS = {member_more, NULL};
    uint64_t position = (uint64_t)archive_filter_bytes(reader->archive, 0);
    if (listed && listed->offset == position && listed->deflated && listed->packed_size > 0)
        return zip_member_open(reader->feed.inner, listed, name, error);
    if (reader->feed.kind->class == FILE_TAR && position == reader->feed.pulled &&
        archive_entry_sparse_count(entry) == 0) {
        reader->feed.bypassed = (uint64_t)archive_entry_size(entry);
        reader->feed.pulled += reader->feed.bypassed;
        return tar_member_open(reader->feed.inner, reader->feed.bypassed, name, error);
    }
    struct member *member = source_create(sizeof *member, &METHODS, name, error);
    if (!member)
        return NULL;
    member->reader = reader;
    return &member->source;
}

static enum status open_member(struct archive_reader *reader, struct archive_entry *entry,
                               struct source **result, struct error *error)
{
    struct zip_entry listed;
    bool is_listed = reader->feed.seekable_fd >= 0 &&
                     zip_read_entry(&reader->feed.directory, reader->feed.seekable_fd, &listed);
    const char *path = archive_entry_pathname(entry), *outer = reader->feed.inner->name;
    if (!path)
        path = "(unreadable name)";
    /* zip(1) marks what it read from standard input as a pipe. */
    unsigned type = archive_entry_filetype(entry);
    if (reader->feed.kind->class == FILE_ZIP && type == AE_IFIFO)
        type = AE_IFREG;
    reader->entries++;
    bool must_be_empty =
        reader->feed.kind->class == FILE_ZIP && type != AE_IFREG && type != AE_IFLNK;
    if (must_be_empty && archive_entry_size(entry) > 0)
        return fail(reader, outer, ZIP_DATA_IN_NO_FILE, error);
    reader->feed.stream.must_be_empty = must_be_empty;
    path += text_starts_with(path, "./") ? 2 : 0;
    int match = reader->choice.pattern ? name_match_member(reader->choice.pattern, path) : 0;
    if (match != 0 && match != FNM_NOMATCH)
        return error_no_memory(error);
    reader->skipping = match != 0 || name_is_skipped_member(path) || type == AE_IFDIR;
    if (reader->skipping)
        return STATUS_OK;
    if (check_member(reader, entry, path, error) != STATUS_OK)
        return STATUS_ERROR;
    if (type != AE_IFREG) {
        source_warn(reader->feed.context, "skipping %s in %s: not a regular file", path, outer);
        reader->skipping = true;
        return STATUS_OK;
    }
    char *name = text_format("%s/%s", outer, path);
    if (!name)
        return error_no_memory(error);
    enum status status =
        archive_entry_pathname(entry) ? admit_name(reader, name, error) : STATUS_OK;
    const struct member_choice *choice = &reader->choice;
    reader->skipping =
        status == STATUS_OK && choice->take && !choice->take(choice->owner, reader->entries);
    if (status == STATUS_OK && !reader->skipping &&
        !(*result = open_data(reader, entry, is_listed ? &listed : NULL, name, error)))
        status = STATUS_ERROR;
    free(name);
    reader->served = true;
    return status;
}

/* Reads past a skipped member in steps; libarchive's own skip would take it all at once. */
static enum status skip_some(struct archive_reader *reader, struct error *error)
{
    const void *data;
    size_t size;
    la_int64_t offset;
    int result = reader->feed.seekable_fd >= 0
                     ? ARCHIVE_EOF
                     : archive_read_data_block(reader->archive, &data, &size, &offset);
    reader->skipping = result == ARCHIVE_OK;
    return result >= ARCHIVE_OK ? STATUS_OK : fail(reader, reader->feed.inner->name, NULL, error);
}

static enum status check_end(struct archive_reader *reader, struct error *error)
{
    const struct source *inner = reader->feed.inner;
    const char *problem = NULL;
    enum status status = feed_check_end(&reader->feed, reader->entries, &problem, error);
    if (status != STATUS_END)
        return status;
    if (problem)
        return fail(reader, inner->name, problem, error);
    const struct member_choice *choice = &reader->choice;
    if (!reader->served && choice->pattern && !choice->may_match_none)
        return error_set(error, "no member of %s matches %s; the option missing=ok allows that",
                         inner->name, choice->pattern);
    if (!reader->served && !choice->pattern)
        source_warn(reader->feed.context, "%s holds no file that is not hidden or a job marker",
                    inner->name);
    return STATUS_END;
}

/* libarchive ends the process when one of its small allocations fails, so see that there is room.
 */
static bool memory_to_spare(void)
{
    void *volatile room = malloc(MIB);
    bool found = room != NULL;
    free(room);
    return found;
}

enum status archive_reader_next(struct archive_reader *reader, struct source **member,
                                struct error *error)
{
    *member = NULL;
    if (reader->finished)
        return check_end(reader, error);
    enum status status =
        reader->feed.stream.is_open ? read_streamed(reader, NULL, error) : STATUS_END;
    if (status != STATUS_END || (status = feed_look_ahead(&reader->feed, error)) != STATUS_END)
        return status;
    if (reader->skipping)
        return skip_some(reader, error);
    if (!memory_to_spare())
        return error_set(error, "out of memory while reading %s", reader->feed.inner->name);
    reader->feed.stream.expects_header = true;
    if (!reader->opened && feed_connect(&reader->feed, reader->archive) != ARCHIVE_OK)
        return fail(reader, reader->feed.inner->name, NULL, error);
    reader->opened = true;
    struct archive_entry *entry;
    int result = archive_read_next_header(reader->archive, &entry);
    reader->feed.stream.expects_header = false;
    if (reader->feed.bypassed > 0)
        return fail(reader, reader->feed.inner->name, "a member has two sizes", error);
    reader->finished = result == ARCHIVE_EOF;
    if (reader->finished) {
        tar_end_reach(&reader->feed.tar_end,
                      (uint64_t)archive_read_header_position(reader->archive));
        return STATUS_OK;
    }
    /* A warning here is about a name's character set. */
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
        return fail(reader, reader->feed.inner->name, NULL, error);
    return open_member(reader, entry, member, error);
}

struct archive_reader *archive_reader_open(struct source *inner, const struct file_kind *kind,
                                           struct member_choice choice,
                                           const struct source_context *context,
                                           struct error *error)
{
    struct archive_reader *reader = calloc(1, sizeof *reader);
    if (reader)
        reader->archive = archive_read_new();
    if (!reader || !reader->archive) {
        error_set(error, "out of memory while opening %s", inner->name);
        source_close(inner);
        free(reader);
        return NULL;
    }
    reader->choice = choice;
    reader->feed.inner = inner;
    reader->feed.kind = kind;
    reader->feed.context = context;
    /* Only the streaming reader accepts a zip with no members. */
    bool empty = inner->size >= 4 && memcmp(inner->data, "PK\5\6", 4) == 0;
    reader->feed.seekable_fd =
        kind->class == FILE_ZIP && !empty ? file_source_descriptor(inner) : -1;
    return reader;
}

void archive_reader_close(struct archive_reader *reader)
{
    archive_read_free(reader->archive);
    source_close(reader->feed.inner);
    buffer_free(&reader->feed.tail);
    zip_stream_free(&reader->feed.stream);
    string_set_free(&reader->served_names);
    free(reader);
}

#else

struct archive_reader *archive_reader_open(struct source *inner, const struct file_kind *kind,
                                           struct member_choice choice,
                                           const struct source_context *context,
                                           struct error *error)
{
    (void)choice, (void)context;
    error_refuse(error, 415, NULL, "this build has no %s support (libarchive), which %s needs",
                 kind->name, inner->name);
    source_close(inner);
    return NULL;
}

enum status archive_reader_next(struct archive_reader *reader, struct source **member,
                                struct error *error)
{
    (void)reader;
    *member = NULL;
    return error_set(error, "this build has no libarchive");
}

void archive_reader_close(struct archive_reader *reader)
{
    (void)reader;
}
#endif
