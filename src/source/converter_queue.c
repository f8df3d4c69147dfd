#include "source/converter_queue.h"

#include "base/loop.h"
#include "base/system.h"

enum { LEAST_LIMIT = 8, LIMIT_PER_PROCESSOR = 2 };
static const double STALL_SECONDS = 2;

static TAILQ_HEAD(, converter_ticket) waiting = TAILQ_HEAD_INITIALIZER(waiting),
                                      admitted = TAILQ_HEAD_INITIALIZER(admitted);
static size_t limit, admitted_count;
static bool has_progressed;
static struct watch stall_timer;

static bool holds_up_its_statement(const struct converter_ticket *ticket)
{
    bool statement_has_one = false;
    const struct converter_ticket *other;
    TAILQ_FOREACH (other, &admitted, link) {
        if (other->scan == ticket->scan)
            return false;
        statement_has_one |= ticket->statement != 0 && other->statement == ticket->statement;
    }
    return statement_has_one;
}

static void admit(struct converter_ticket *ticket)
{
    TAILQ_REMOVE(&waiting, ticket, link);
    TAILQ_INSERT_TAIL(&admitted, ticket, link);
    admitted_count++;
    ticket->state = TICKET_ADMITTED;
    ticket->wake(ticket->owner);
}

static void on_stall_timer(void *owner);

static void admit_those_due(void)
{
    assert(loop_is_this_thread);
    for (struct converter_ticket *ticket = TAILQ_FIRST(&waiting), *next; ticket; ticket = next) {
        next = TAILQ_NEXT(ticket, link);
        if (admitted_count < limit || holds_up_its_statement(ticket))
            admit(ticket);
    }
    if (TAILQ_EMPTY(&waiting)) {
        watch_stop(&stall_timer);
    } else if (!stall_timer.started) {
        has_progressed = false;
        watch_timer(&stall_timer, on_stall_timer, NULL);
        watch_after(&stall_timer, STALL_SECONDS);
    }
}

static void on_stall_timer(void *owner)
{
    (void)owner;
    if (!has_progressed)
        admit(TAILQ_FIRST(&waiting));
    admit_those_due();
}

bool converter_queue_enter(struct converter_ticket *ticket, size_t workers)
{
    if (ticket->state != TICKET_UNUSED)
        return ticket->state == TICKET_ADMITTED;
    if (limit == 0)
        limit = size_max(size_max(LEAST_LIMIT, LIMIT_PER_PROCESSOR * system_processors()), workers);
    ticket->state = TICKET_WAITING;
    TAILQ_INSERT_TAIL(&waiting, ticket, link);
    admit_those_due();
    return ticket->state == TICKET_ADMITTED;
}

void converter_queue_leave(struct converter_ticket *ticket)
{
    if (ticket->state == TICKET_UNUSED)
        return;
    bool was_admitted = ticket->state == TICKET_ADMITTED;
    TAILQ_REMOVE(was_admitted ? &admitted : &waiting, ticket, link);
    admitted_count -= was_admitted;
    ticket->state = TICKET_UNUSED;
    admit_those_due();
}

void converter_queue_note_progress(void)
{
    has_progressed = true;
}
