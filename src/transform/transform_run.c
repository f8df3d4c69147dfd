#include "transform/transform_run.h"

#include <unistd.h>

#include "base/buffer.h"
#include "base/system.h"

static enum status write_list(struct transform_run *run, const struct transform_call *call,
                              struct error *error)
{
    for (size_t i = 0; i < call->path_count; i++)
        if (strchr(call->paths[i], '\n'))
            return error_refuse(error, 400, NULL, "a path with a line break cannot be listed: %s",
                                call->paths[i]);
    int fd = system_temporary_file(&run->list_path, error);
    if (fd < 0)
        return STATUS_ERROR;
    struct buffer list = {0};
    for (size_t i = 0; i < call->path_count; i++)
        buffer_printf(&list, "%s\n", call->paths[i]);
    enum status status = STATUS_OK;
    if (list.failed || !system_write_all(fd, buffer_data(&list), buffer_size(&list)))
        status = error_set(error, "cannot write %s: %s", run->list_path, strerror(errno));
    buffer_free(&list);
    close(fd);
    return status;
}

enum status transform_start(struct transform_run *run, const struct transform_call *call,
                            struct error *error)
{
    const struct transform *transform = call->transform;
    *run = (struct transform_run){.fd = -1};
    if (transform->lists_paths && write_list(run, call, error) != STATUS_OK)
        return STATUS_ERROR;
    char **arguments = calloc(transform->words.count + 1, sizeof *arguments);
    if (!arguments)
        return error_no_memory(error);
    for (size_t i = 0; i < transform->words.count; i++) {
        arguments[i] = transform->words.items[i];
        if (strcasecmp(arguments[i], "%filename%") == 0)
            arguments[i] = run->list_path ? run->list_path : call->paths[0];
    }
    char label[1024];
    snprintf(label, sizeof label, "transform %s on %s%s", transform->name, call->paths[0],
             call->path_count > 1 ? " and other files" : "");
    struct child_plan plan = {
        .label = label,
        .arguments = arguments,
        .directory = call->directory,
        /* This lets a command keep its secrets out of what clients can read and write. */
        .directory_variable = "GPFDIST_DIRECTORY",
        .feed = transform->output,
        .stderr_fails = !transform->stderr_console,
        .exited = call->exited,
        .owner = call->owner,
    };
    run->child = child_start(&plan, &run->fd, error);
    free(arguments);
    return run->child ? STATUS_OK : STATUS_ERROR;
}

void transform_stop(struct transform_run *run)
{
    system_close(&run->fd);
    child_release(run->child);
    if (run->list_path)
        unlink(run->list_path);
    free(run->list_path);
    *run = (struct transform_run){.fd = -1};
}
