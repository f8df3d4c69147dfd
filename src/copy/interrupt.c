#include "copy/interrupt.h"

#include <signal.h>
#include <stdatomic.h>

static const int SIGNALS[] = {SIGINT, SIGTERM, SIGHUP};

static atomic_int caught, helpers[HELPER_COUNT];
static PGcancel *_Atomic statement;

static void on_signal(int number)
{
    int cause = errno;
    char unused[256];
    caught = number;
    /* It is made for use in a handler. */
    if (statement)
        PQcancel(statement, unused, sizeof unused);
    for (size_t i = 0; i < HELPER_COUNT; i++)
        if (helpers[i] > 0)
            kill(helpers[i], SIGKILL);
    errno = cause;
}

void interrupt_begin(void)
{
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(SIGNALS); i++) {
        struct sigaction action;
        if (sigaction(SIGNALS[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaction(SIGNALS[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
    }
}

void interrupt_cancels(PGcancel *cancel)
{
    PQfreeCancel(atomic_exchange(&statement, cancel));
}

void interrupt_kills(enum helper helper, pid_t pid)
{
    helpers[helper] = pid;
}

enum status interrupt_check(struct error *error)
{
    return caught ? error_set(error, "interrupted; nothing was changed") : STATUS_OK;
}

enum status interrupt_hold(struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(SIGNALS); i++)
        signal(SIGNALS[i], SIG_IGN);
    return interrupt_check(error);
}

void interrupt_pass_on(void)
{
    if (caught && signal(caught, SIG_DFL) != SIG_ERR)
        raise(caught);
}
