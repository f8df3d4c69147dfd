#include "base/mapping.h"

#include <stdatomic.h>
#include <sys/mman.h>

static LIST_HEAD(, mapping) mappings;
static struct sigaction previous_action;

static void on_bus_error(int number, siginfo_t *info, void *context)
{
    (void)context;
    struct mapping *mapping;
    LIST_FOREACH (mapping, &mappings, link) {
        if ((uintptr_t)info->si_addr - (uintptr_t)mapping->data < mapping->size &&
            mmap(mapping->data, mapping->size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
                 -1, 0) != MAP_FAILED) {
            mapping->faulted = 1;
            return;
        }
    }
    sigaction(number, &previous_action, NULL);
    raise(number);
}

static bool install_handler(void)
{
    static bool installed;
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO};
    if (!installed)
        installed = sigaction(SIGBUS, &action, &previous_action) == 0;
    return installed;
}

bool mapping_move(struct mapping *mapping, int fd, uint64_t offset, size_t size)
{
    if (!install_handler())
        return false;
    void *data = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, (off_t)offset);
    if (data == MAP_FAILED)
        return false;
    mapping_close(mapping);
    mapping->data = data;
    mapping->size = size;
    LIST_INSERT_HEAD(&mappings, mapping, link);
    atomic_signal_fence(memory_order_seq_cst);
    return true;
}

void mapping_close(struct mapping *mapping)
{
    if (!mapping->data)
        return;
    LIST_REMOVE(mapping, link);
    munmap(mapping->data, mapping->size);
    mapping->data = NULL;
    mapping->size = 0;
}
