#include <limits.h>
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"
#include "config/options.h"
#include "config/version.h"
#include "daemon/daemon.h"
#include "daemon/setup.h"
#include "rows/scan.h"

static void print_version(void)
{
    struct named_scanner scanners[ROW_SCANNER_LIMIT];
    rows_scanners(scanners);
    printf("gpfdist version \"" GPFDIST_VERSION "\"\nfeatures: " BUILD_FEATURES "\nscanner: %s\n",
           scanners[0].name);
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
        good = daemon_run(invocation, settings, error);
    else if ((good = setup_check(settings, error)))
        puts("the configuration is valid");
    settings_release(settings);
    return good;
}

int main(int count, char **arguments)
{
    system_fill_standard_descriptors(true);
    system_use_utf8();
    struct error error;
    char directory[PATH_MAX];
    struct invocation invocation = {count, arguments, getcwd(directory, sizeof directory)};
    if (!invocation.directory)
        invocation.directory = ".";
    if (run(&invocation, &error))
        return 0;
    log_to_stderr("gpfdist", &error);
    return 1;
}
