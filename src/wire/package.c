#include "wire/package.h"

#include <endian.h>

uint8_t *package_put_head(uint8_t *out, char type, size_t length)
{
    uint32_t big = htobe32((uint32_t)length);
    out[0] = (uint8_t)type;
    memcpy(out + 1, &big, sizeof big);
    return out + MESSAGE_HEAD_SIZE;
}

static uint8_t *put_number(uint8_t *out, char type, uint64_t number)
{
    uint64_t big = htobe64(number);
    return mempcpy(package_put_head(out, type, sizeof big), &big, sizeof big);
}

struct block block_split(struct block *block, size_t size, uint64_t rows, uint64_t lines)
{
    struct block first = *block;
    first.size = size;
    first.rows = rows;
    block->data += size;
    block->size -= size;
    block->offset += size;
    block->line += block->line > 0 ? lines : 0;
    block->rows -= rows;
    return first;
}

size_t batch_size(const struct batch *batch)
{
    size_t size = 0;
    for (size_t i = 0; i < batch->count; i++)
        size += batch->blocks[i].size;
    return size;
}

bool batch_copy(const struct batch *batch, struct block *copies, struct buffer *store)
{
    uint8_t *room =
        buffer_reserve(store, batch_size(batch) + batch->count * (PACKAGE_NAME_LIMIT + 1));
    if (!room)
        return false;
    uint8_t *next = room;
    for (size_t i = 0; i < batch->count; i++) {
        const struct block block = copies[i] = batch->blocks[i];
        copies[i].name = (const char *)next;
        next = mempcpy(next, block.name, strlen(block.name) + 1);
        copies[i].data = next;
        next = mempcpy(next, block.data, block.size);
    }
    buffer_commit(store, (size_t)(next - room));
    return true;
}

const char *package_name(const char *name)
{
    size_t length = strlen(name);
    if (length <= PACKAGE_NAME_LIMIT)
        return name;
    name += length - PACKAGE_NAME_LIMIT;
    for (int skipped = 0; skipped < 3 && (*name & 0xC0) == 0x80; skipped++)
        name++;
    return name;
}

size_t package_head(uint8_t head[PACKAGE_HEAD_LIMIT], const struct block *block)
{
    size_t length = strnlen(block->name, PACKAGE_NAME_LIMIT);
    uint8_t *next = mempcpy(package_put_head(head, 'F', length), block->name, length);
    next = put_number(next, 'O', block->offset);
    next = put_number(next, 'L', block->line);
    return (size_t)(package_put_head(next, 'D', block->size) - head);
}

static void append_message(struct buffer *out, char type, const char *text)
{
    uint8_t head[MESSAGE_HEAD_SIZE];
    package_put_head(head, type, strlen(text));
    buffer_append(out, head, sizeof head);
    buffer_append_text(out, text);
}

void package_append_end(struct buffer *out)
{
    append_message(out, 'D', "");
}

void package_append_error(struct buffer *out, const char *text)
{
    append_message(out, 'E', text);
}

void package_append_warning(struct buffer *out, const char *text)
{
    append_message(out, 'W', text);
}

uint32_t package_message_length(const uint8_t head[MESSAGE_HEAD_SIZE])
{
    uint32_t big;
    memcpy(&big, head + 1, sizeof big);
    return be32toh(big);
}
