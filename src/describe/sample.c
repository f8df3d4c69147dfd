#include "describe/sample.h"

#include "codec/file_kind.h"

struct stretch *sample_add_stretch(struct sampled_file *file, uint64_t line)
{
    size_t count = ++file->stretch_count;
    file->stretches = allocated(realloc(file->stretches, count * sizeof *file->stretches));
    file->stretches[count - 1] = (struct stretch){.line = line, .is_cut = true};
    return &file->stretches[count - 1];
}

struct sampled_file *sample_add_file(struct sample *sample, const char *name, uint64_t line)
{
    size_t count = ++sample->file_count;
    sample->files = allocated(realloc(sample->files, count * sizeof *sample->files));
    struct sampled_file *file = &sample->files[count - 1];
    *file = (struct sampled_file){.name = allocated(strdup(name))};
    sample_add_stretch(file, line);
    return file;
}

const struct sampled_file *sample_best_file(const struct sample *sample)
{
    const size_t enough = 200;
    const struct sampled_file *best = sample->files;
    for (size_t i = 1; i < sample->file_count && sampled_start(best).size < enough; i++)
        if (sampled_start(&sample->files[i]).size > sampled_start(best).size)
            best = &sample->files[i];
    return best;
}

bool sample_is_whole(const struct sample *sample)
{
    for (size_t i = 0; i < sample->file_count; i++)
        if (sampled_start_is_cut(&sample->files[i]))
            return false;
    return sample->saw_all_files;
}

static bool has_suffix(const char *name, const char *suffix)
{
    size_t length = strlen(name);
    const struct file_suffix *packing = file_suffix_of(name, length);
    if (packing && packing->kind->class == FILE_COMPRESSED)
        length -= strlen(packing->text);
    return length >= strlen(suffix) &&
           strncasecmp(name + length - strlen(suffix), suffix, strlen(suffix)) == 0;
}

size_t sample_count_suffix(const struct sample *sample, const char *suffix)
{
    size_t count = 0;
    for (size_t i = 0; i < sample->file_count; i++)
        count += has_suffix(sample->files[i].name, suffix);
    return count;
}

void sample_free(struct sample *sample)
{
    for (size_t i = 0; i < sample->file_count; i++) {
        struct sampled_file *file = &sample->files[i];
        for (size_t k = 0; k < file->stretch_count; k++)
            buffer_free(&file->stretches[k].text);
        free(file->stretches);
        free(file->name);
        buffer_free(&file->end);
    }
    free(sample->files);
    *sample = (struct sample){0};
}
