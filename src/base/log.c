#include "base/log.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"

#define BACKLOG_LIMIT MIB

static struct {
    pthread_mutex_t lock;
    _Atomic int fd;
    _Atomic enum log_level level;
    bool json;
    struct buffer backlog;
    size_t dropped;
} state = {.lock = PTHREAD_MUTEX_INITIALIZER, .fd = -1, .level = LOG_INFO};

int log_open(const char *path, struct error *error)
{
    int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, 0644);
    if (fd < 0)
        error_set(error, "cannot open the log file %s: %s", path, strerror(errno));
    return fd;
}

int log_descriptor(void)
{
    return state.fd >= 0 ? state.fd : STDOUT_FILENO;
}

static void append_line(enum log_level level, const char *message)
{
    static const char *const names[] = {"ERROR", "WARN", "INFO", "INFO", "DEBUG"};
    static const char *const json_names[] = {"error", "warning", "info", "info", "debug"};
    struct buffer *out = &state.backlog;
    char stamp[40];
    struct tm calendar;
    time_t now = time(NULL);
    if (state.json) {
        strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &calendar));
        buffer_printf(out, "{\"time\":\"%s\",\"level\":\"%s\",\"pid\":%d,\"message\":", stamp,
                      json_names[level], (int)getpid());
        text_append_json(out, message, strlen(message));
        buffer_append_byte(out, '}');
    } else {
        strftime(stamp, sizeof stamp, "%Y-%m-%d %H:%M:%S", localtime_r(&now, &calendar));
        buffer_printf(out, "%s %d %s ", stamp, (int)getpid(), names[level]);
        text_append_printable(out, message);
    }
    buffer_append_byte(out, '\n');
    if (out->failed) {
        buffer_free(out);
        state.dropped++;
    }
}

static void flush(void)
{
    struct buffer *backlog = &state.backlog;
    struct pollfd target = {.fd = log_descriptor(), .events = POLLOUT};
    /* stdout is shared and must stay blocking; a ready pipe takes PIPE_BUF bytes at once. */
    while (buffer_size(backlog) > 0 && poll(&target, 1, 0) > 0) {
        ssize_t written =
            write(target.fd, buffer_data(backlog), size_min(buffer_size(backlog), PIPE_BUF));
        if (written <= 0)
            return;
        buffer_consume(backlog, (size_t)written);
    }
    buffer_trim(backlog, 64 * KIB);
}

void log_flush(void)
{
    pthread_mutex_lock(&state.lock);
    flush();
    pthread_mutex_unlock(&state.lock);
}

void log_configure(int fd, enum log_level level, bool json)
{
    pthread_mutex_lock(&state.lock);
    flush();
    int old = atomic_exchange(&state.fd, fd);
    system_close(&old);
    state.level = level;
    state.json = json;
    pthread_mutex_unlock(&state.lock);
}

static void add_line(enum log_level level, const char *message)
{
    flush();
    if (buffer_size(&state.backlog) > BACKLOG_LIMIT) {
        state.dropped++;
        return;
    }
    if (state.dropped > 0) {
        char notice[80];
        snprintf(notice, sizeof notice, "%zu log lines could not be written", state.dropped);
        state.dropped = 0;
        append_line(LOG_WARNING, notice);
    }
    append_line(level, message);
    flush();
}

void log_write(enum log_level level, const char *format, ...)
{
    if (level > state.level)
        return;
    char message[ERROR_TEXT_SIZE + KIB];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&state.lock);
    add_line(level, message);
    pthread_mutex_unlock(&state.lock);
}

void log_close(void)
{
    log_configure(-1, LOG_INFO, false);
    buffer_free(&state.backlog);
}

void log_to_stderr(const char *program, const struct error *error)
{
    struct buffer text = {0};
    text_append_printable(&text, error->text);
    fprintf(stderr, "%s: %s\n", program, buffer_text(&text));
    buffer_free(&text);
}
