/* Acts as N segments that throw their bytes away unread, so that only the server is measured.
 * usage: drain PORT PATH CONNECTIONS [HEADER...]; prints the number of bytes received. */
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

static void require(int condition, const char *doing)
{
    if (!condition) {
        perror(doing);
        exit(1);
    }
}

static int connect_to(long port)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    require(connect(fd, (struct sockaddr *)&address, sizeof address) == 0, "connect");
    return fd;
}

static void request(int fd, int segment, int segments, long xid, char **arguments)
{
    char head[2048];
    int size = snprintf(head, sizeof head,
                        "GET /%.512s HTTP/1.1\r\nX-GP-XID: %d-%ld\r\nX-GP-CID: 0\r\nX-GP-SN: 0\r\n"
                        "X-GP-SEGMENT-ID: %d\r\nX-GP-SEGMENT-COUNT: %d\r\nX-GP-PROTO: 1\r\n",
                        arguments[2], getpid(), xid, segment, segments);
    for (char **header = arguments + 4; *header && size < 1800; header++)
        size += snprintf(head + size, sizeof head - (size_t)size, "%.200s\r\n", *header);
    size += snprintf(head + size, sizeof head - (size_t)size, "\r\n");
    require(write(fd, head, (size_t)size) == size, "write");
}

int main(int count, char **arguments)
{
    require(count >= 4, "usage: drain PORT PATH CONNECTIONS [HEADER...]");
    int segments = (int)strtol(arguments[3], NULL, 10), poller = epoll_create1(0);
    long xid = time(NULL);
    for (int i = 0; i < segments; i++) {
        struct epoll_event event = {EPOLLIN, {.fd = connect_to(strtol(arguments[1], NULL, 10))}};
        request(event.data.fd, i, segments, xid, arguments);
        require(epoll_ctl(poller, EPOLL_CTL_ADD, event.data.fd, &event) == 0, "epoll_ctl");
    }
    static char untouched[1 << 24];
    long long total = 0;
    while (segments > 0) {
        struct epoll_event events[64];
        int ready = epoll_wait(poller, events, 64, 120000);
        require(ready > 0, "epoll_wait");
        for (int i = 0; i < ready; i++) {
            ssize_t size = recv(events[i].data.fd, untouched, sizeof untouched, MSG_TRUNC);
            require(size >= 0, "recv");
            total += size;
            if (size == 0) {
                close(events[i].data.fd);
                segments--;
            }
        }
    }
    printf("%lld\n", total);
    return 0;
}
