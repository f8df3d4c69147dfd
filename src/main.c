#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/version.h"
#include "config/options.h"
#include "rows/scan.h"
#include "server/server.h"

static void print_version(void)
{
    struct named_scanner scanners[ROW_SCANNER_LIMIT];
    rows_scanners(scanners);
    printf("gpfdist version \"" GPFDIST_VERSION "\"\nfeatures: " BUILD_FEATURES "\nscanner: %s\n",
           scanners[0].name);
}

/* With one of the three closed, a socket or an output would take its number and get the log. */
static void fill_standard_descriptors(void)
{
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
            _exit(1);
}

static bool run(const struct invocation *invocation, struct error *error)
{
    struct settings *settings = settings_load(invocation, error);
    if (!settings)
        return false;
    bool good = true;
    if (settings->help)
        options_print_help(stdout);
    else if (settings->version)
        print_version();
    else if (!settings->check)
        good = server_run(invocation, settings, error);
    else if ((good = server_check(settings, error)))
        puts("the configuration is valid");
    settings_release(settings);
    return good;
}

int main(int count, char **arguments)
{
    fill_standard_descriptors();
    /* Names are UTF-8 for wildcards and archives, whatever the environment says. */
    setlocale(LC_CTYPE, "C.UTF-8");
    struct error error;
    char directory[PATH_MAX];
    struct invocation invocation = {count, arguments, getcwd(directory, sizeof directory)};
    if (!invocation.directory)
        invocation.directory = ".";
    if (run(&invocation, &error))
        return 0;
    error_print("gpfdist", &error);
    return 1;
}
