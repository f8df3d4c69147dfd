/* Some of the text of some files, as the server sends it. client/sampling.h takes it. */
#pragma once

#include "base/allocation.h"

/* Consecutive lines. */
struct stretch {
    struct buffer text;
    uint64_t line;
    bool is_cut; /* the file goes on, perhaps within a row */
};

struct sampled_file {
    char *name;
    /* The first is the file's start. The others start at rows that were asked for. */
    struct stretch *stretches;
    size_t stretch_count;
    struct buffer end; /* empty if the start is all that was seen */
    bool ended;
};

/* Zero it to begin. */
struct sample {
    struct sampled_file *files;
    size_t file_count;
    bool saw_all_files;
};

static inline struct span sampled_start(const struct sampled_file *file)
{
    return buffer_span(&file->stretches->text);
}

static inline bool sampled_start_is_cut(const struct sampled_file *file)
{
    return file->stretches->is_cut;
}

/* These may move the earlier ones. */
struct sampled_file *sample_add_file(struct sample *sample, const char *name, uint64_t line);
struct stretch *sample_add_stretch(struct sampled_file *file, uint64_t line);

/* The first file, unless that may hold no more than a header. */
const struct sampled_file *sample_best_file(const struct sample *sample);
/* Whether it has every byte of every file. */
bool sample_is_whole(const struct sample *sample);
/* How many files' names end so, but for the suffix of their compression. */
size_t sample_count_suffix(const struct sample *sample, const char *suffix);
void sample_free(struct sample *sample);
