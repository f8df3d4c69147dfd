#include <getopt.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

#include "base/child.h"
#include "base/log.h"
#include "base/system.h"
#include "client/client.h"

static bool run(const struct client *client, const char *command, struct error *error)
{
    if (strcmp(command, "get") == 0 || strcmp(command, "bench") == 0)
        return client_get(client, command[0] == 'g', error);
    if (strcmp(command, "describe") == 0)
        return client_describe(client, error);
    if (strcmp(command, "put") == 0)
        return client_put(client, error);
    if (strcmp(command, "status") == 0)
        return client_status(client, error);
    error_set(error, "unknown command '%s'; use describe, get, bench, put or status", command);
    return false;
}

int main(int count, char **arguments)
{
    system_fill_standard_descriptors(false);
    system_find_charsets();
    system_use_utf8();
    struct client client;
    int status = 0;
    if (client_read_arguments(&client, count, arguments, &status)) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        snprintf(client.xid, sizeof client.xid, "%d-%lld%09ld", (int)getpid(),
                 (long long)now.tv_sec, now.tv_nsec);
        signal(SIGPIPE, SIG_IGN);
        children_raise_descriptor_limit();
        struct error error;
        if (!run(&client, arguments[optind], &error)) {
            log_to_stderr("gpfdist-client", &error);
            status = 1;
        }
    }
    buffer_free(&client.target);
    return status;
}
