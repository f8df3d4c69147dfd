#include "source/sections/sections.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

#include "base/system.h"
#include "source/decoder.h"
#include "source/sections/section_format.h"

#define INPUT_LIMIT (2 * MIB)
#define OUTPUT_LIMIT (16 * MIB)

/* A section's compressed bytes. */
struct feed {
    struct source source;
    bool is_last;
};

/* While `has_thread`, the thread owns the members after it. */
struct section {
    struct sections *owner;
    bool has_signature;
    pthread_t thread;
    bool has_thread;
    struct feed *feed;
    struct source *decoder;
    enum status status; /* of the decoder's latest step */
    struct error error;
};

struct sections {
    struct source source;
    const struct section_format *format;
    const struct file_kind *kind;
    unsigned threads;
    sem_t idle_threads;
    atomic_bool closing;

    /* Of the section that begins with the inner source's bytes at hand. */
    uint64_t offset;
    size_t searched;
    bool has_signature, all_cut;

    uint32_t carried;
    size_t first, count;
    struct section ring[];
};

/* One spare for each thread, so that none waits for a slower section before its own. */
static size_t ring_size(unsigned threads)
{
    return 2 * (size_t)threads;
}

static struct section *section_at(struct sections *all, size_t index)
{
    return &all->ring[(all->first + index) % ring_size(all->threads)];
}

static enum status feed_more(struct source *source, struct error *error)
{
    (void)error;
    return ((struct feed *)source)->is_last ? STATUS_END : STATUS_WAIT;
}

static void *decode_ahead(void *argument)
{
    struct section *section = argument;
    struct sections *all = section->owner;
    while (sem_wait(&all->idle_threads) != 0)
        continue;
    while (section->status == STATUS_OK && section->decoder->size < OUTPUT_LIMIT && !all->closing)
        section->status = source_more(section->decoder, &section->error);
    sem_post(&all->idle_threads);
    return NULL;
}

static void await(struct section *section)
{
    if (!section->has_thread)
        return;
    struct stopwatch wait = stopwatch_start();
    pthread_join(section->thread, NULL);
    stopwatch_count_as_work(&wait);
    section->has_thread = false;
}

/* Makes a section of the first `size` bytes at hand. Without a thread, the reader decodes it. */
static enum status cut(struct sections *all, size_t size, bool at_signature, struct error *error)
{
    static const struct source_methods METHODS = {feed_more, NULL};
    struct source *inner = all->source.inner;
    struct feed *feed = source_create(sizeof *feed, &METHODS, inner->name, error);
    size_t fed = size_min(size + all->format->overlap, inner->size);
    if (!feed || source_append(&feed->source, inner->data, fed, error) != STATUS_OK) {
        source_close(feed ? &feed->source : NULL);
        return STATUS_ERROR;
    }
    feed->is_last = all->all_cut;
    struct source *decoder = all->format->open(&feed->source, all->kind, all->offset, error);
    if (!decoder)
        return STATUS_ERROR;
    struct section *section = section_at(all, all->count++);
    *section = (struct section){all, all->has_signature, .feed = feed, .decoder = decoder,
                                .status = STATUS_OK};
    if (section->has_signature && (all->count > 1 || !all->all_cut))
        section->has_thread = pthread_create(&section->thread, NULL, decode_ahead, section) == 0;
    source_consume(inner, size);
    all->offset += size;
    all->searched = 0;
    all->has_signature = at_signature;
    return STATUS_OK;
}

static enum status cut_or_read(struct sections *all, struct error *error)
{
    struct source *inner = all->source.inner;
    size_t found = all->format->find((struct span){inner->data, inner->size},
                                     size_max(all->searched, all->format->least_size));
    if (found < inner->size)
        return cut(all, found, true, error);
    all->searched = inner->size - size_min(inner->size, SIGNATURE_SIZE);
    if (inner->size >= INPUT_LIMIT)
        return cut(all, all->searched, false, error);
    enum status status = source_more(inner, error);
    all->all_cut = status == STATUS_END;
    return all->all_cut ? cut(all, inner->size, false, error) : status;
}

static void drop_first(struct sections *all)
{
    await(section_at(all, 0));
    source_close(section_at(all, 0)->decoder);
    all->first++;
    all->count--;
}

/* The second section did not begin where a decoder can, so the first takes its bytes and place. */
static enum status extend_first(struct sections *all, struct error *error)
{
    struct section *first = section_at(all, 0), *second = section_at(all, 1);
    await(second);
    struct span bytes = buffer_span(&second->feed->source.storage);
    size_t had = all->format->overlap;
    if (source_append(&first->feed->source, bytes.data + had, bytes.size - had, error) != STATUS_OK)
        return STATUS_ERROR;
    first->feed->is_last = second->feed->is_last;
    first->status = STATUS_OK;
    struct section extended = *first;
    *first = *second;
    *second = extended;
    drop_first(all);
    return STATUS_OK;
}

static enum status leave_first(struct sections *all, struct error *error)
{
    const struct section_format *format = all->format;
    const struct section *first = section_at(all, 0);
    if (first->status == STATUS_WAIT &&
        !(section_at(all, 1)->has_signature && format->is_at_signature(first->decoder)))
        return extend_first(all, error);
    if (format->chain && format->chain(first->decoder, &all->carried, error) != STATUS_OK)
        return STATUS_ERROR;
    drop_first(all);
    return STATUS_OK;
}

static enum status sections_more(struct source *source, struct error *error)
{
    struct sections *all = (struct sections *)source;
    if (!all->all_cut && all->count < ring_size(all->threads))
        return cut_or_read(all, error);
    if (all->count == 0)
        return STATUS_END;
    struct section *first = section_at(all, 0);
    await(first);
    size_t size = size_min(first->decoder->size, SOURCE_STEP);
    if (size > 0) {
        enum status status = source_append(source, first->decoder->data, size, error);
        source_consume(first->decoder, size);
        return status;
    }
    if (first->status == STATUS_OK) {
        first->status = source_more(first->decoder, &first->error);
        return STATUS_OK;
    }
    if (first->status != STATUS_ERROR)
        return leave_first(all, error);
    *error = first->error;
    return STATUS_ERROR;
}

static void sections_close(struct source *source)
{
    struct sections *all = (struct sections *)source;
    all->closing = true;
    while (all->count > 0)
        drop_first(all);
    sem_destroy(&all->idle_threads);
    decoder_return_threads(all->threads);
}

static const struct section_format *format_of(const struct codec *codec)
{
    return !codec->decoder.create  ? NULL
           : codec == &codec_bzip2 ? &bzip2_sections
           : codec == &codec_gzip  ? &gzip_sections
           : codec == &codec_zstd  ? &zstd_sections
                                   : NULL;
}

bool sections_suit(const struct source *inner, const struct codec *codec)
{
    const struct section_format *format = format_of(codec);
    /* Frames of many megabytes cost more in memory traffic than threads save. Those of pzstd each
     * follow a skippable one of 12 bytes, which must not pass for a short first frame. */
    size_t from = codec == &codec_zstd ? 13 : 1;
    return format && format->find((struct span){inner->data, inner->size}, from) < inner->size;
}

struct source *sections_open(struct source *inner, const struct file_kind *kind, unsigned threads,
                             struct error *error)
{
    static const struct source_methods METHODS = {sections_more, sections_close};
    struct sections *all = source_create_filter(
        sizeof *all + ring_size(threads) * sizeof *all->ring, &METHODS, inner, error);
    if (!all) {
        decoder_return_threads(threads);
        return NULL;
    }
    all->format = format_of(kind->codec);
    all->kind = kind;
    all->threads = threads;
    all->has_signature = true;
    sem_init(&all->idle_threads, 0, threads);
    return &all->source;
}
