#include "base/log.h"
#include "base/system.h"
#include "copy/run.h"

static void print_outcome(const struct run *run)
{
    const struct outcome *outcome = &run->outcome;
    printf("%s %" PRIu64 " row%s", run->job->unloads ? "unloaded" : "loaded", outcome->rows,
           outcome->rows == 1 ? "" : "s");
    if (outcome->rejected > 0)
        printf(" and rejected %" PRIu64, outcome->rejected);
    printf(", %s in %s\n", text_bytes((double)outcome->bytes).text,
           text_duration(system_now() - run->started).text);
}

static enum status do_job(const struct job *job, struct error *error)
{
    struct run run = {job, .started = system_now()};
    enum status status = database_open(&run.database, job, error);
    if (status == STATUS_OK)
        status = (job->unloads ? unload_run : load_run)(&run, error);
    run_erase_bar(&run);
    database_close(&run.database);
    server_stop(&run.server);
    if (status == STATUS_OK && !job->is_quiet && !job->is_dry_run)
        print_outcome(&run);
    /* Whatever has failed after a signal, has failed because of it. */
    return status == STATUS_OK || interrupt_check(error) == STATUS_OK ? status : STATUS_ERROR;
}

int main(int count, char **words)
{
    system_fill_standard_descriptors(false);
    system_find_charsets();
    system_use_utf8();
    struct job job;
    static struct error error;
    enum status status = job_read_arguments(&job, count, words, &error);
    if (status == STATUS_OK)
        status = do_job(&job, &error);
    job_free(&job);
    if (status == STATUS_ERROR) {
        log_to_stderr("gpfdist-copy", &error);
        interrupt_pass_on();
    }
    return status == STATUS_ERROR;
}
