/* Sections of whole gzip members or zstd frames, as bgzip, pzstd and unloads write them. */
#include "source/decoder.h"
#include "source/sections/section_format.h"

static size_t find_bytes(struct span data, size_t from, const char *signature, size_t size)
{
    if (from + SIGNATURE_SIZE > data.size)
        return data.size;
    const uint8_t *found =
        memmem(data.data + from, data.size - from - SIGNATURE_SIZE + size, signature, size);
    return found ? (size_t)(found - data.data) : data.size;
}

/* Three bytes would come by chance every 16 MB, so the flags and the level must be usual too. */
static size_t find_gzip(struct span data, size_t from)
{
    while ((from = find_bytes(data, from, "\x1f\x8b\x08", 3)) < data.size &&
           (data.data[from + 3] > 31 || data.data[from + 8] > 4))
        from++;
    return from;
}

static size_t find_zstd(struct span data, size_t from)
{
    return find_bytes(data, from, "\x28\xb5\x2f\xfd", 4);
}

static struct source *open_members(struct source *feed, const struct file_kind *kind,
                                   uint64_t offset, struct error *error)
{
    struct source *decoder = decoder_open(feed, kind->codec, kind->name, 0, error);
    if (decoder)
        decoder_begin_at(decoder, offset);
    return decoder;
}

const struct section_format gzip_sections = {
    .least_size = 512 * KIB,
    .find = find_gzip,
    .open = open_members,
    .is_at_signature = decoder_is_between_members,
};

const struct section_format zstd_sections = {
    .least_size = 512 * KIB,
    .find = find_zstd,
    .open = open_members,
    .is_at_signature = decoder_is_between_members,
};
