#include "source/archive/members.h"

#include <endian.h>

#include "source/decoder.h"
#include "source/file.h"

struct tar_member {
    struct source source;
    struct source *archive;
    size_t shown; /* of the archive's bytes at hand, which end with ours */
    uint64_t left;
};

static enum status tar_member_more(struct source *source, struct error *error)
{
    struct tar_member *member = (struct tar_member *)source;
    struct source *archive = member->archive;
    if (member->left == 0)
        return STATUS_END;
    source_consume(archive, member->shown - source->size);
    enum status status = archive->size > source->size ? STATUS_OK : source_more(archive, error);
    size_t fresh = archive->size - source->size;
    if (fresh > member->left)
        fresh = (size_t)member->left;
    member->left -= fresh;
    source->data = archive->data;
    member->shown = source->size += fresh;
    if (status != STATUS_END)
        return status;
    return error_set(error, "cannot read %s: damaged or truncated tar archive (it ends too soon)",
                     source->name);
}

static void tar_member_close(struct source *source)
{
    struct tar_member *member = (struct tar_member *)source;
    source_consume(member->archive, member->shown);
}

struct source *tar_member_open(struct source *archive, uint64_t size, const char *name,
                               struct error *error)
{
    static const struct source_methods METHODS = {tar_member_more, tar_member_close};
    struct tar_member *member = source_create(sizeof *member, &METHODS, name, error);
    if (!member)
        return NULL;
    member->archive = archive;
    member->left = size;
    return &member->source;
}

/* With a head before it, and its checksum and size after it, a zip's member is one of gzip. */
struct zip_member {
    struct source source;
    struct source *file;
    struct zip_entry entry; /* its offset and packed size follow what is left */
    enum { ZIP_HEAD, ZIP_DATA, ZIP_ENDED } phase;
};

static enum status read_packed(struct zip_member *member, struct error *error)
{
    struct zip_entry *entry = &member->entry;
    size_t size = entry->packed_size < SOURCE_STEP ? (size_t)entry->packed_size : SOURCE_STEP;
    uint8_t *room = source_reserve(&member->source, size, error);
    if (!room || file_source_read_at(member->file, entry->offset, room, size, error) != STATUS_OK)
        return STATUS_ERROR;
    source_commit(&member->source, size);
    entry->offset += size;
    entry->packed_size -= size;
    return STATUS_OK;
}

static enum status zip_member_more(struct source *source, struct error *error)
{
    static const uint8_t HEAD[10] = {0x1f, 0x8b, 8};
    struct zip_member *member = (struct zip_member *)source;
    if (member->phase == ZIP_ENDED)
        return STATUS_END;
    if (member->phase == ZIP_HEAD) {
        member->phase = ZIP_DATA;
        return source_append(source, HEAD, sizeof HEAD, error);
    }
    if (member->entry.packed_size > 0)
        return read_packed(member, error);
    member->phase = ZIP_ENDED;
    uint32_t tail[] = {htole32(member->entry.checksum), htole32((uint32_t)member->entry.size)};
    return source_append(source, tail, sizeof tail, error);
}

struct source *zip_member_open(struct source *file, const struct zip_entry *entry, const char *name,
                               struct error *error)
{
    static const struct source_methods METHODS = {zip_member_more, NULL};
    struct zip_member *member = source_create(sizeof *member, &METHODS, name, error);
    if (!member)
        return NULL;
    member->file = file;
    member->entry = *entry;
    return decoder_open(&member->source, &codec_gzip, "zip", 0, error);
}
