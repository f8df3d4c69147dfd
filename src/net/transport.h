/* The bytes of one connection, plain or through TLS. Nothing here blocks. */
#pragma once

#include <sys/uio.h>

#include "net/tls.h"

struct transport {
    int fd;
    struct tls *tls;      /* or NULL */
    struct buffer sealed; /* TLS records that the socket has not taken yet */
    size_t unsent_limit;  /* or 0 */
};

/* OK sets `*size` to the bytes read. END says that the peer will send no more. */
MUST_USE enum status transport_read(struct transport *transport, void *data, size_t *size);
/* Sets `*sent` to the bytes taken. OK if nothing is left over, else WAIT or ERROR. With no parts,
 * it only pushes out sealed records. */
MUST_USE enum status transport_write(struct transport *transport, const struct iovec *vectors,
                                     size_t count, size_t *sent);
/* Makes the socket refuse writes while `size` bytes in it have yet to be sent, and show as writable
 * only below half of that. */
void transport_limit_unsent(struct transport *transport, size_t size);
/* Whether the unsent bytes are not yet below half of the limit. */
bool transport_is_full(const struct transport *transport);
/* Whether a read would give something although the socket may be empty. */
bool transport_has_input(const struct transport *transport);
/* Chooses whether closing, even by the death of this process, resets the connection. */
void transport_reset_on_close(struct transport *transport, bool reset);
/* Whether the peer has yet to acknowledge bytes that the socket took. */
bool transport_has_unacknowledged(const struct transport *transport);
void transport_close(struct transport *transport);
