#include <zlib.h>

#include "codec/codec.h"
#include "suites.h"

enum { PLAIN_LIMIT = 200000 };

static size_t random_below(unsigned *seed, size_t limit)
{
    return (size_t)rand_r(seed) % limit;
}

static size_t pack(struct span plain, int level, int window, uint8_t *packed, size_t room)
{
    z_stream stream = {.next_in = (uint8_t *)plain.data, .avail_in = (uInt)plain.size};
    stream.next_out = packed;
    stream.avail_out = (uInt)room;
    ck_assert_int_eq(deflateInit2(&stream, level, Z_DEFLATED, window, 1, Z_DEFAULT_STRATEGY), Z_OK);
    ck_assert_int_eq(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return room - stream.avail_out;
}

/* Returns how many bytes it took, in steps of random sizes. */
static size_t unpack(const struct coder *coder, struct span packed, struct span plain,
                     unsigned *seed)
{
    static const size_t STEPS[] = {2, 12, 400, PLAIN_LIMIT};
    static uint8_t out[2 * PLAIN_LIMIT + 1];
    size_t in_step = STEPS[random_below(seed, 4)], out_step = STEPS[random_below(seed, 4)];
    void *state = coder->create();
    ck_assert(coder->begin(state));
    struct codec_io io = {.in = packed.data, .out = out};
    enum status status = STATUS_OK;
    while (status == STATUS_OK && io.in < packed.data + packed.size) {
        size_t left = (size_t)(packed.data + packed.size - io.in);
        io.in_size = size_min(1 + random_below(seed, in_step), left);
        io.out_size = 1 + random_below(seed, out_step);
        status = coder->step(state, &io);
    }
    coder->destroy(state);
    ck_assert_int_eq(status, STATUS_END);
    ck_assert(io.out == out + plain.size && memcmp(out, plain.data, plain.size) == 0);
    return (size_t)(io.in - packed.data);
}

START_TEST(a_deflated_member_takes_no_byte_of_what_follows)
{
    static uint8_t text[PLAIN_LIMIT], packed[2 * PLAIN_LIMIT];
    for (unsigned round = 0; round < 1500; round++) {
        unsigned seed = round;
        struct span plain = {text, random_below(&seed, round % 10 ? 2000 : PLAIN_LIMIT)};
        size_t letters = 1 + random_below(&seed, 40);
        for (size_t at = 0; at < plain.size; at++)
            text[at] = (uint8_t)random_below(&seed, letters);
        bool is_bare = random_below(&seed, 2);
        size_t size = pack(plain, (int)random_below(&seed, 7), is_bare ? -MAX_WBITS : MAX_WBITS,
                           packed, sizeof packed);
        const struct codec *codec = is_bare ? &codec_deflate : &codec_zlib;
        struct span input = {packed, size + PLAIN_LIMIT / 2};
        ck_assert_msg(unpack(&codec->decoder, input, plain, &seed) == size, "round %u", round);
    }
}
END_TEST

void add_codec_tests(TCase *tests)
{
    tcase_add_test(tests, a_deflated_member_takes_no_byte_of_what_follows);
}
