#include "source/roster.h"

#include <stdlib.h>

enum status roster_open(struct roster *roster, size_t seats, size_t paths, struct error *error)
{
    roster->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    roster->seats = calloc(seats, sizeof *roster->seats);
    if (!roster->seats)
        return error_no_memory(error);
    roster->seat_count = seats;
    roster->path_count = paths;
    roster->first_columnar = NO_PATH;
    for (size_t i = 0; i < seats; i++)
        roster->seats[i].path = NO_PATH;
    return STATUS_OK;
}

void roster_free(struct roster *roster)
{
    free(roster->seats);
}

size_t roster_take_path(struct roster *roster, size_t seat, bool all)
{
    pthread_mutex_lock(&roster->lock);
    size_t path = roster->next_path < roster->path_count ? roster->next_path : NO_PATH;
    if (path != NO_PATH) {
        roster->next_path = all ? roster->path_count : path + 1;
        roster->latest = (struct place){path, 0};
    }
    if (!roster->settled && roster->seats[seat].path != NO_PATH)
        roster->changes++;
    roster->seats[seat].path = path;
    pthread_mutex_unlock(&roster->lock);
    return path;
}

bool roster_take_also(struct roster *roster, size_t path)
{
    pthread_mutex_lock(&roster->lock);
    bool is_next = roster->next_path == path;
    if (is_next)
        roster->latest = (struct place){roster->next_path++, 0};
    pthread_mutex_unlock(&roster->lock);
    return is_next;
}

size_t roster_paths_left(struct roster *roster)
{
    pthread_mutex_lock(&roster->lock);
    size_t left = roster->path_count - roster->next_path;
    pthread_mutex_unlock(&roster->lock);
    return left;
}

bool roster_has_work(struct roster *roster)
{
    return roster_paths_left(roster) > 0 || roster_join(roster);
}

bool roster_is_followed(struct roster *roster, struct place place)
{
    pthread_mutex_lock(&roster->lock);
    bool followed = roster->latest.path > place.path || roster->latest.member > place.member;
    pthread_mutex_unlock(&roster->lock);
    return followed;
}

/* A seat's `shared` is reused only for a new path, and none is left by the time that anyone joins.
 */
struct shared_file *roster_share(struct roster *roster, size_t seat, const struct stat *identity,
                                 uint64_t slices)
{
    struct seat *own = &roster->seats[seat];
    pthread_mutex_lock(&roster->lock);
    own->shared = (struct shared_file){own->path, *identity, slices, .joinable = true};
    roster->changes++;
    pthread_mutex_unlock(&roster->lock);
    return &own->shared;
}

struct shared_file *roster_join(struct roster *roster)
{
    struct shared_file *shared = NULL;
    pthread_mutex_lock(&roster->lock);
    for (size_t i = 0; i < roster->seat_count && !shared; i++)
        shared = roster->seats[i].shared.joinable ? &roster->seats[i].shared : NULL;
    pthread_mutex_unlock(&roster->lock);
    return shared;
}

bool roster_take_member(struct roster *roster, struct shared_file *shared, uint64_t member)
{
    pthread_mutex_lock(&roster->lock);
    bool first = member > shared->taken;
    if (first)
        shared->taken = member;
    if (first && shared->path == roster->latest.path)
        roster->latest.member = member;
    pthread_mutex_unlock(&roster->lock);
    return first;
}

void roster_unshare(struct roster *roster, struct shared_file *shared)
{
    pthread_mutex_lock(&roster->lock);
    shared->joinable = false;
    pthread_mutex_unlock(&roster->lock);
}

bool roster_lets_cut(struct roster *roster, size_t seat)
{
    if (roster->settled)
        return true;
    bool earliest = true;
    pthread_mutex_lock(&roster->lock);
    for (size_t i = 0; i < roster->seat_count; i++)
        earliest &= roster->seats[i].path >= roster->seats[seat].path;
    pthread_mutex_unlock(&roster->lock);
    return earliest;
}

void roster_settle(struct roster *roster)
{
    if (!roster->settled && !atomic_exchange(&roster->settled, true))
        roster->changes++;
}

enum line_end roster_agree(struct roster *roster, enum line_end style)
{
    pthread_mutex_lock(&roster->lock);
    if (roster->style == LINE_END_UNKNOWN)
        roster->style = style;
    style = roster->style;
    pthread_mutex_unlock(&roster->lock);
    return style;
}

size_t roster_agree_on_columns(struct roster *roster, size_t path)
{
    pthread_mutex_lock(&roster->lock);
    if (roster->first_columnar == NO_PATH)
        roster->first_columnar = path;
    path = roster->first_columnar;
    pthread_mutex_unlock(&roster->lock);
    return path;
}
