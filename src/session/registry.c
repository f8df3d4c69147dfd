#include "session/registry.h"

#include <unistd.h>

#include "base/buffer.h"
#include "base/loop.h"
#include "base/system.h"
#include "base/text.h"

enum { BUCKET_COUNT = 1 << 15, MEMORY_SECONDS = 24 * 60 * 60, ALLOCATION_OVERHEAD = 64 };
#define MEMORY_BUDGET (32 * MIB)

static LIST_HEAD(bucket, session) buckets[BUCKET_COUNT];
static TAILQ_HEAD(, session) resting = TAILQ_HEAD_INITIALIZER(resting);
static size_t resting_count, resting_bytes;
static bool refusing_new;

const char *session_path(const struct request *request, const struct settings *settings)
{
    return settings->files ? settings->files : request->path;
}

static const enum request_header KEY_PARTS[] = {
    HEADER_XID, HEADER_CID, HEADER_SN, HEADER_COORDINATOR_PORT, HEADER_DATABASE, HEADER_TRANSFORM};

/* Headers and options hold no line break, and the path comes last, so different requests give
 * different keys. Returns a string for the caller to free, or NULL. */
static char *make_key(const struct request *request, const struct settings *settings)
{
    struct buffer key = {0};
    for (size_t i = 0; i < COUNT_OF(KEY_PARTS); i++) {
        if (request->headers[KEY_PARTS[i]])
            buffer_append_text(&key, request->headers[KEY_PARTS[i]]);
        buffer_append_byte(&key, '\n');
    }
    buffer_printf(&key, "%s\n%d", request->options ? request->options : "", request->protocol);
    /* Under -f, two URLs are one source, which must not be read twice. */
    if (!settings->files)
        buffer_append_text(&key, request->path);
    const char *text = buffer_text(&key);
    char *copy = key.failed ? NULL : strdup(text);
    buffer_free(&key);
    return copy;
}

static struct bucket *bucket_of(const char *key)
{
    return &buckets[text_hash(key, strlen(key)) % BUCKET_COUNT];
}

uint64_t session_query_id(const struct session *session)
{
    const char *end = session->key;
    if (!end)
        return text_hash((double[]){system_wall_time(), getpid()}, 2 * sizeof(double)) | 1;
    for (size_t i = 0; i < COUNT_OF(KEY_PARTS); i++)
        end = strchr(end, '\n') + 1;
    return text_hash(session->key, (size_t)(end - session->key)) | 1;
}

enum status session_find(const struct request *request, struct settings *settings,
                         struct session **session, struct error *error)
{
    *session = NULL;
    if (!request->headers[HEADER_XID])
        return STATUS_OK;
    char *key = make_key(request, settings);
    if (!key)
        return error_no_memory(error);
    LIST_FOREACH (*session, bucket_of(key), bucket_link)
        if (strcmp((*session)->key, key) == 0)
            break;
    free(key);
    if (*session && (*session)->writes != request->post)
        return error_refuse(error, 400, NULL,
                            "can't write to and read from the same gpfdist server simultaneously");
    return STATUS_OK;
}

static size_t size_of_session(bool writes)
{
    return sizeof(struct session) + (writes ? sizeof(struct unload_record) : 0);
}

struct session *session_create(const struct request *request, struct settings *settings,
                               struct error *error)
{
    if (refusing_new) {
        error_refuse(error, 503, NULL, "the server is shutting down and takes no new sessions");
        return NULL;
    }
    struct session *session = calloc(1, size_of_session(request->post));
    bool joinable = request->headers[HEADER_XID];
    if (!session || (joinable && !(session->key = make_key(request, settings)))) {
        free(session);
        error_no_memory(error);
        return NULL;
    }
    if (joinable)
        LIST_INSERT_HEAD(bucket_of(session->key), session, bucket_link);
    session->writes = request->post;
    session->settings = settings_hold(settings);
    return session;
}

void session_run(struct session *session, void *run)
{
    assert(loop_is_this_thread);
    session->run = run;
    if (session->charge == 0)
        return;
    TAILQ_REMOVE(&resting, session, age_link);
    resting_count--;
    resting_bytes -= session->charge;
    session->charge = 0;
}

void session_forget(struct session *session)
{
    session_run(session, NULL);
    if (session->key)
        LIST_REMOVE(session, bucket_link);
    settings_release(session->settings);
    free(session->key);
    free(session->failure);
    free(session->segments);
    free(session);
}

void session_rest(struct session *session)
{
    if (!session->key) {
        session_forget(session);
        return;
    }
    session_run(session, NULL);
    session->ended_at = system_now();
    session->charge = size_of_session(session->writes) + ALLOCATION_OVERHEAD +
                      strlen(session->key) + session->segments_size +
                      (session->failure ? strlen(session->failure) : 0);
    TAILQ_INSERT_TAIL(&resting, session, age_link);
    resting_count++;
    resting_bytes += session->charge;
    sessions_expire(session->ended_at);
}

void sessions_expire(double now)
{
    for (struct session *oldest = TAILQ_FIRST(&resting), *next; oldest; oldest = next) {
        if (resting_bytes <= MEMORY_BUDGET && now - oldest->ended_at < MEMORY_SECONDS)
            break;
        next = TAILQ_NEXT(oldest, age_link);
        session_forget(oldest);
    }
}

bool session_reserve(struct session *session, size_t size)
{
    if (size <= session->segments_size)
        return true;
    uint8_t *segments = realloc(session->segments, size);
    if (!segments)
        return false;
    memset(segments + session->segments_size, 0, size - session->segments_size);
    session->segments = segments;
    session->segments_size = size;
    return true;
}

void session_set_failure(struct session *session, const struct error *failure)
{
    free(session->failure);
    session->failure = failure ? strdup(failure->text) : NULL;
    session->failure_code = failure ? failure->code : 0;
}

enum status session_get_failure(const struct session *session, struct error *error)
{
    return error_refuse(error, session->failure_code ? session->failure_code : 500, NULL, "%s",
                        session->failure ? session->failure : "the session failed; see the log");
}

enum status session_choose_transform(const struct request *request, const struct settings *settings,
                                     const struct transform **transform, struct error *error)
{
    const char *name = request->headers[HEADER_TRANSFORM];
    if (!name)
        name = request->post ? settings->output_transform : settings->input_transform;
    *transform = name ? transforms_find(settings->transforms, name, request->post) : NULL;
    if (*transform || !name)
        return STATUS_OK;
    return error_refuse(
        error, 400,
        request->post ? "invalid request (unsupported output #transform)"
                      : "invalid request (unsupported input #transform)",
        "there is no %s transform named %s in %s", request->post ? "output" : "input", name,
        settings->transform_file ? settings->transform_file : "use: the server has no -c file");
}

void sessions_refuse_new(void)
{
    refusing_new = true;
}

size_t sessions_remembered(void)
{
    return resting_count;
}
