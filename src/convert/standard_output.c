#include "convert/standard_output.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* Less is cheaper to copy, and a larger buffer is too much to keep several of. */
#define LEAST_SPLICED (128 * KIB)
#define MOST_KEPT (4 * MIB)

/* vmsplice saves a copy and the pipe's own pages. But the pipe then refers to the buffer, which
 * must not be changed or freed, even at exit, until the output has been read up to `end`. */
static struct spliced {
    struct buffer bytes;
    uint64_t end;
} spliced[4];
static uint64_t written;

void standard_output_begin(void)
{
    static char gathered[64 * KIB]; /* so that small files and frames share a write */
    setvbuf(stdout, gathered, _IOFBF, sizeof gathered);
}

bool standard_output_write(const void *data, size_t size)
{
    written += size;
    return size == 0 || fwrite(data, size, 1, stdout) == 1;
}

bool standard_output_flush(void)
{
    return fflush(stdout) == 0;
}

/* One that the pipe no longer refers to, or NULL. Only right after a flush. */
static struct spliced *find_unused(void)
{
    int unread;
    if (ioctl(STDOUT_FILENO, FIONREAD, &unread) != 0)
        return NULL;
    for (struct spliced *each = spliced; each < spliced + COUNT_OF(spliced); each++)
        if (each->end + (uint64_t)unread <= written)
            return each;
    return NULL;
}

bool standard_output_splice(struct buffer *bytes)
{
    struct iovec rest = {buffer_data(bytes), buffer_size(bytes)};
    bool pays = rest.iov_len >= LEAST_SPLICED && bytes->capacity <= MOST_KEPT;
    if (pays && !standard_output_flush())
        return false;
    struct spliced *place = pays ? find_unused() : NULL;
    if (place) {
        for (ssize_t size; rest.iov_len > 0 && (size = vmsplice(STDOUT_FILENO, &rest, 1, 0)) > 0;) {
            rest = (struct iovec){(char *)rest.iov_base + size, rest.iov_len - (size_t)size};
            written += (size_t)size;
        }
        struct buffer spare = place->bytes;
        *place = (struct spliced){*bytes, written};
        *bytes = spare;
    }
    /* Whatever vmsplice refused is copied, which also finds any real error. */
    return standard_output_write(rest.iov_base, rest.iov_len);
}
