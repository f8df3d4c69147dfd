#include "config/networks.h"

#include <arpa/inet.h>

#include "base/text.h"

enum { MAPPED_BITS = 96 };
static const uint8_t MAPPED_PREFIX[MAPPED_BITS / 8] = {[10] = 0xFF, [11] = 0xFF};

static bool parse(const char *text, struct network *network)
{
    char address[INET6_ADDRSTRLEN];
    size_t length = strcspn(text, "/");
    if (length >= sizeof address)
        return false;
    text_copy(address, length + 1, text);
    memcpy(network->address, MAPPED_PREFIX, sizeof MAPPED_PREFIX);
    bool ipv4 = inet_pton(AF_INET, address, network->address + sizeof MAPPED_PREFIX) == 1;
    if (!ipv4 && inet_pton(AF_INET6, address, network->address) != 1)
        return false;
    int64_t bits = ipv4 ? 32 : 128;
    if (text[length] && !text_to_integer(text + length + 1, 0, bits, &bits))
        return false;
    network->bits = (unsigned)bits + (ipv4 ? MAPPED_BITS : 0);
    return true;
}

bool networks_add(struct networks *networks, const char *text)
{
    struct network network;
    if (!parse(text, &network))
        return false;
    struct network *items = reallocarray(networks->items, networks->count + 1, sizeof *items);
    if (!items)
        return false;
    items[networks->count++] = network;
    networks->items = items;
    return true;
}

static bool contains(const struct network *network, const uint8_t address[16])
{
    /* An IPv6 network such as ::/0 must not admit IPv4 peers by way of the mapping. */
    if (network->bits < MAPPED_BITS && memcmp(address, MAPPED_PREFIX, sizeof MAPPED_PREFIX) == 0)
        return false;
    unsigned whole = network->bits / 8, rest = network->bits % 8;
    return memcmp(network->address, address, whole) == 0 &&
           (rest == 0 || (network->address[whole] ^ address[whole]) >> (8 - rest) == 0);
}

bool networks_admit(const struct networks *networks, const struct sockaddr_storage *peer)
{
    uint8_t address[16];
    if (peer->ss_family == AF_INET6)
        memcpy(address, &((const struct sockaddr_in6 *)peer)->sin6_addr, sizeof address);
    else
        memcpy(mempcpy(address, MAPPED_PREFIX, sizeof MAPPED_PREFIX),
               &((const struct sockaddr_in *)peer)->sin_addr, 4);
    for (size_t i = 0; i < networks->count; i++)
        if (contains(&networks->items[i], address))
            return true;
    return networks->count == 0;
}

bool networks_admit_everyone(const struct networks *networks)
{
    for (size_t i = 0; i < networks->count; i++) {
        const struct network *network = &networks->items[i];
        if (network->bits == 0 ||
            (network->bits == MAPPED_BITS && contains(network, (uint8_t[16]){[10] = 0xFF, 0xFF})))
            return true;
    }
    return networks->count == 0;
}

void networks_free(struct networks *networks)
{
    free(networks->items);
    *networks = (struct networks){0};
}
