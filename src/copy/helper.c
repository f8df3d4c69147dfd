#include "copy/helper.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/system.h"

enum { EXTRA_DESCRIPTOR = 3, CANNOT_RUN = 127 };

void pipe_open(int ends[2])
{
    if (pipe2(ends, O_CLOEXEC) == 0)
        return;
    perror("gpfdist-copy: cannot make a pipe");
    exit(1);
}

/* In a group of its own, it gets no signal from the terminal before we have acted on that. */
static void become(struct helper_plan plan, pid_t parent, const char *program, char **words)
{
    bool good = prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent &&
                setpgid(0, 0) == 0 && dup2(plan.input, STDIN_FILENO) >= 0 &&
                dup2(plan.output, STDOUT_FILENO) >= 0 && dup2(plan.output, STDERR_FILENO) >= 0 &&
                (plan.extra < 0 || (dup2(plan.extra, EXTRA_DESCRIPTOR) >= 0 &&
                                    fcntl(EXTRA_DESCRIPTOR, F_SETFD, 0) == 0));
    if (good)
        execv(program, words);
    dprintf(plan.output, "cannot run %s: %s\n", program, strerror(errno));
    _exit(CANNOT_RUN);
}

pid_t helper_start(struct helper_plan plan, struct string_list *words, struct error *error)
{
    char *program = allocated(system_sibling_program(*words->items));
    pid_t parent = getpid(), pid = fork();
    if (pid == 0)
        become(plan, parent, program, words->items);
    if (pid < 0)
        error_set(error, "cannot start %s: %s", program, strerror(errno));
    interrupt_kills(plan.role, pid);
    free(program);
    string_list_free(words);
    return pid;
}

bool helper_end(enum helper role, pid_t *pid, bool kills)
{
    siginfo_t end = {.si_status = -1};
    if (*pid <= 0)
        return false;
    if (kills)
        kill(*pid, SIGKILL);
    /* Its number must stay ours for as long as a signal could use it. */
    while (waitid(P_PID, (id_t)*pid, &end, WEXITED | WNOWAIT) != 0 && errno == EINTR)
        continue;
    interrupt_kills(role, 0);
    waitpid(*pid, NULL, 0);
    *pid = 0;
    return end.si_code == CLD_EXITED && end.si_status == 0;
}
