#include "codec/file_kind.h"

#include "base/text.h"

#define COMPRESSED(variable, name, codec) \
    static const struct file_kind variable = {FILE_COMPRESSED, name, &(codec)}
#define UNSUPPORTED(variable, name) \
    static const struct file_kind variable = {FILE_UNSUPPORTED, name, NULL}

static const struct file_kind ZIP = {FILE_ZIP, "zip", NULL}, TAR = {FILE_TAR, "tar", NULL};
static const struct file_kind PARQUET = {FILE_COLUMNAR, "Parquet", NULL};
static const struct file_kind ARROW = {FILE_COLUMNAR, "Arrow", NULL};
COMPRESSED(GZIP, "gzip", codec_gzip);
COMPRESSED(BZIP2, "bzip2", codec_bzip2);
COMPRESSED(ZSTD, "zstd", codec_zstd);
COMPRESSED(XZ, "xz", codec_xz);
COMPRESSED(LZ4, "lz4", codec_lz4);
COMPRESSED(ZLIB, "zlib", codec_zlib);
COMPRESSED(LZMA, "lzma", codec_lzma);
COMPRESSED(LZIP, "lzip", codec_lzip);
COMPRESSED(BROTLI, "brotli", codec_brotli);
COMPRESSED(SNAPPY, "snappy", codec_snappy);
COMPRESSED(HADOOP_SNAPPY, "Hadoop snappy", codec_hadoop_snappy);
COMPRESSED(HADOOP_LZ4, "Hadoop lz4", codec_hadoop_lz4);
UNSUPPORTED(XLSX, "an Excel workbook (.xlsx)");
UNSUPPORTED(XLS, "an Office file (.xls, or encrypted)");
UNSUPPORTED(ODS, "an OpenDocument sheet (.ods)");
UNSUPPORTED(ORC, "an ORC file (.orc)");
UNSUPPORTED(AVRO, "an Avro file (.avro)");
UNSUPPORTED(SEQUENCE, "a Hadoop SequenceFile (.seq)");
UNSUPPORTED(RCFILE, "a Hive RCFile");
UNSUPPORTED(COMPRESS, "a Unix compress file (.Z)");
UNSUPPORTED(OLD_LZ4, "a legacy lz4 file");
UNSUPPORTED(JAVA_SNAPPY, "a snappy-java stream");
UNSUPPORTED(LZO, "an LZO file (.lzo)");
UNSUPPORTED(SEVEN_ZIP, "a 7-Zip archive (.7z)");
UNSUPPORTED(RAR, "a RAR archive (.rar)");
UNSUPPORTED(SPLIT_ZIP, "a part of a split zip archive (.z01)");
UNSUPPORTED(PGP, "a PGP message (.gpg)");
UNSUPPORTED(SQLITE, "an SQLite database");
UNSUPPORTED(PG_DUMP, "a pg_dump archive");
UNSUPPORTED(HDF5, "an HDF5 file");

/* .xls is absent on purpose: many exports with that name are tab-separated text. */
// clang-format off
static const struct file_suffix SUFFIXES[] = {
    {".gz", &GZIP, "", SUFFIX_BINDING},             {".tgz", &GZIP, ".tar", SUFFIX_BINDING},
    {".zst", &ZSTD, "", SUFFIX_BINDING},            {".tzst", &ZSTD, ".tar", SUFFIX_BINDING},
    {".bz2", &BZIP2, "", SUFFIX_BINDING},           {".tbz2", &BZIP2, ".tar", SUFFIX_BINDING},
    {".xz", &XZ, "", SUFFIX_BINDING},               {".txz", &XZ, ".tar", SUFFIX_BINDING},
    {".lz4", &LZ4, "", SUFFIX_BINDING},             {".tbz", &BZIP2, ".tar", SUFFIX_BINDING},
    {".zip", &ZIP, NULL, SUFFIX_BINDING},           {".tar", &TAR, NULL, SUFFIX_UNLESS_TEXT},
    {".xlsx", &XLSX, NULL, SUFFIX_UNLESS_TEXT},     {".ods", &ODS, NULL, SUFFIX_UNLESS_TEXT},
    {".z", &COMPRESS, NULL, SUFFIX_UNLESS_TEXT},    {".parquet", &PARQUET, NULL, SUFFIX_UNLESS_TEXT},
    {".7z", &SEVEN_ZIP, NULL, SUFFIX_UNLESS_TEXT},  {".rar", &RAR, NULL, SUFFIX_UNLESS_TEXT},
    {".gzip", &GZIP, "", SUFFIX_READING_ONLY},      {".bgz", &GZIP, "", SUFFIX_READING_ONLY},
    {".zstd", &ZSTD, "", SUFFIX_READING_ONLY},      {".deflate", &ZLIB, "", SUFFIX_READING_ONLY},
    {".lzma", &LZMA, "", SUFFIX_READING_ONLY},      {".lz", &LZIP, "", SUFFIX_READING_ONLY},
    {".br", &BROTLI, "", SUFFIX_READING_ONLY},      {".sz", &SNAPPY, "", SUFFIX_READING_ONLY},
    {".snappy", &HADOOP_SNAPPY, "", SUFFIX_READING_ONLY},
    {".lzo_deflate", &LZO, NULL, SUFFIX_READING_ONLY},
    {".lzo", &LZO, NULL, SUFFIX_READING_ONLY},
    {".gpg", &PGP, NULL, SUFFIX_READING_ONLY},      {".pgp", &PGP, NULL, SUFFIX_READING_ONLY},
    {".orc", &ORC, NULL, SUFFIX_READING_ONLY},      {".avro", &AVRO, NULL, SUFFIX_READING_ONLY},
    {".arrow", &ARROW, NULL, SUFFIX_READING_ONLY},  {".arrows", &ARROW, NULL, SUFFIX_READING_ONLY},
    {".feather", &ARROW, NULL, SUFFIX_READING_ONLY},
};
// clang-format on

/* What must hold besides, for a signature that a row of text could start with. */
enum proof { PROOF_NONE, PROOF_BINARY, PROOF_DECODING };

struct signature {
    const char *bytes; /* '?' stands for any byte */
    size_t size, offset;
    const struct file_kind *kind;
    enum proof proof;
};

#define BYTES(literal) (literal), sizeof(literal) - 1

static const struct signature SIGNATURES[] = {
    {BYTES("\x1f\x8b\x08"), 0, &GZIP, PROOF_NONE},
    {BYTES("BZh?1AY&SY"), 0, &BZIP2, PROOF_NONE},
    {BYTES("BZh?\x17\x72\x45\x38\x50\x90"), 0, &BZIP2, PROOF_NONE},
    {BYTES("\x28\xb5\x2f\xfd"), 0, &ZSTD, PROOF_NONE},
    {BYTES("?\x2a\x4d\x18"), 0, &ZSTD, PROOF_BINARY}, /* a skippable frame, as pzstd writes */
    {BYTES("\xfd\x37zXZ\0"), 0, &XZ, PROOF_NONE},
    {BYTES("\x04\x22\x4d\x18"), 0, &LZ4, PROOF_NONE},
    {BYTES("PK\x03\x04"), 0, &ZIP, PROOF_NONE},
    {BYTES("PK\x05\x06"), 0, &ZIP, PROOF_NONE},
    {BYTES("ustar\0"), 257, &TAR, PROOF_NONE},
    {BYTES("ustar  \0"), 257, &TAR, PROOF_NONE},
    {BYTES("x\x01"), 0, &ZLIB, PROOF_DECODING},
    {BYTES("x^"), 0, &ZLIB, PROOF_DECODING},
    {BYTES("x\x9c"), 0, &ZLIB, PROOF_DECODING},
    {BYTES("x\xda"), 0, &ZLIB, PROOF_DECODING},
    {BYTES("\x5d\0???\xff\xff\xff\xff\xff\xff\xff\xff\0"), 0, &LZMA, PROOF_NONE},
    {BYTES("\x5d\0????????\0\0\0\0"), 0, &LZMA, PROOF_DECODING},
    {BYTES("LZIP\1"), 0, &LZIP, PROOF_BINARY},
    {BYTES("\xff\x06\0\0sNaPpY"), 0, &SNAPPY, PROOF_NONE},
    {BYTES("\x82SNAPPY\0"), 0, &JAVA_SNAPPY, PROOF_NONE},
    {BYTES("\x02\x21\x4c\x18"), 0, &OLD_LZ4, PROOF_NONE},
    {BYTES("\x1f\x9d"), 0, &COMPRESS, PROOF_NONE},
    {BYTES("\x89LZO\0\r\n\x1a\n"), 0, &LZO, PROOF_NONE},
    {BYTES("PAR1\x15"), 0, &PARQUET, PROOF_NONE},
    {BYTES("PARE"), 0, &PARQUET, PROOF_BINARY}, /* encrypted */
    {BYTES("ARROW1\0\0"), 0, &ARROW, PROOF_NONE},
    {BYTES("\xff\xff\xff\xff???\0?\0\0\0"), 0, &ARROW, PROOF_NONE}, /* a stream */
    {BYTES("ORC"), 0, &ORC, PROOF_BINARY},
    {BYTES("Obj\1?\24avro.codec"), 0, &AVRO, PROOF_NONE},
    {BYTES("Obj\1?\26avro.schema"), 0, &AVRO, PROOF_NONE},
    {BYTES("Obj\1??org.apache."), 0, &AVRO, PROOF_NONE},
    {BYTES("Obj\1"), 0, &AVRO, PROOF_BINARY},
    {BYTES("RCF\1"), 0, &RCFILE, PROOF_BINARY},
    {BYTES("SEQ\6"), 0, &SEQUENCE, PROOF_BINARY},
    {BYTES("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), 0, &XLS, PROOF_NONE},
    {BYTES("\x09\0\x04\0??\x10\0"), 0, &XLS, PROOF_NONE}, /* sheets from before Excel 5 */
    {BYTES("\x09?\x06\0??\x10\0"), 0, &XLS, PROOF_NONE},
    {BYTES("\x09\x08?\0\0"), 0, &XLS, PROOF_NONE},
    {BYTES("7z\xbc\xaf\x27\x1c"), 0, &SEVEN_ZIP, PROOF_NONE},
    {BYTES("Rar!\x1a\x07"), 0, &RAR, PROOF_NONE},
    {BYTES("PK\x07\x08PK\x03\x04"), 0, &SPLIT_ZIP, PROOF_NONE},
    {BYTES("\x8c\x0d\x04?\x03"), 0, &PGP, PROOF_NONE}, /* for a pass phrase, and for usual keys */
    {BYTES("\x85\x01\x0c\x03"), 0, &PGP, PROOF_NONE},
    {BYTES("\x85\x01\x8c\x03"), 0, &PGP, PROOF_NONE},
    {BYTES("\x85\x02\x0c\x03"), 0, &PGP, PROOF_NONE},
    {BYTES("\x85?\x0e\x03"), 0, &PGP, PROOF_NONE},
    {BYTES("\xa8\x03PGP"), 0, &PGP, PROOF_NONE},
    {BYTES("\xc1??\x03????????\x01"), 0, &PGP, PROOF_BINARY},
    {BYTES("\xc3?\x04?\x03"), 0, &PGP, PROOF_BINARY},
    {BYTES("\x84\x5e\x03????????\x12"), 0, &PGP, PROOF_NONE},
    {BYTES("-----BEGIN PGP MESSAGE-----\n"), 0, &PGP, PROOF_NONE},
    {BYTES("-----BEGIN PGP MESSAGE-----\r"), 0, &PGP, PROOF_NONE},
    {BYTES("SQLite format 3\0"), 0, &SQLITE, PROOF_NONE},
    {BYTES("PGDMP\1"), 0, &PG_DUMP, PROOF_BINARY},
    {BYTES("\x89HDF\r\n\x1a\n"), 0, &HDF5, PROOF_NONE},
};

const struct file_suffix *file_suffix_of(const char *name, size_t length)
{
    const char *dot = memrchr(name, '.', length);
    size_t size = dot ? (size_t)(name + length - dot) : 0;
    for (size_t i = 0; i < COUNT_OF(SUFFIXES) && dot; i++)
        if (strncasecmp(dot, SUFFIXES[i].text, size) == 0 && SUFFIXES[i].text[size] == '\0')
            return &SUFFIXES[i];
    return NULL;
}

void file_suffixes_for_writing(char *list, size_t size)
{
    *list = '\0';
    for (const struct file_suffix *each = SUFFIXES; each < SUFFIXES + COUNT_OF(SUFFIXES); each++)
        if (each->weight == SUFFIX_BINDING && each->stands_for && !*each->stands_for)
            snprintf(list + strlen(list), size - strlen(list), *list ? ", %s" : "%s", each->text);
}

enum status file_kind_refuse(const struct file_kind *kind, const char *path, struct error *error)
{
    return error_refuse(error, 415, NULL, "cannot read %s without a transform: %s", kind->name,
                        path);
}

static bool has_line_end(const uint8_t *data, size_t size)
{
    return memchr(data, '\n', size) || memchr(data, '\r', size);
}

/* Whether it has a zero byte, or more kinds of control bytes than a table's delimiter, quote and
 * escape could explain. Any compressed or encrypted data soon has. */
static bool is_binary(const uint8_t *data, size_t size)
{
    uint32_t controls = 0;
    for (size_t i = 0; i < size; i++)
        controls |= data[i] < ' ' ? 1U << data[i] : 0;
    controls &= ~(1U << '\t' | 1U << '\n' | 1U << '\r');
    return (controls & 1) || __builtin_popcount(controls) > 4;
}

/* The last character may be cut. */
static bool is_utf8_so_far(const uint8_t *data, size_t size)
{
    for (size_t cut = 0; cut < 4 && cut < size; cut++)
        if (text_is_utf8(data, size - cut))
            return cut == 0 || data[size - cut] >= 0xC2;
    return false;
}

/* Text can pass a decoder by chance, for as long as it avoids what would show it up. So this asks
 * for a whole member or a full sample, and for bytes that UTF-8 text would not have. */
static bool decodes(const struct codec *codec, const uint8_t *data, size_t size)
{
    if (!codec->decoder.create || (is_utf8_so_far(data, size) && !memchr(data, 0, size)))
        return false;
    uint8_t out[16 * KIB];
    struct codec_io io = {.in = data, .in_size = size, .out = out, .out_size = sizeof out};
    void *state = codec->decoder.create();
    /* Without memory to try, the real attempt had better fail than pass the bytes on as rows. */
    bool ready = state && codec->decoder.begin(state);
    enum status status = ready ? codec->decoder.step(state, &io) : STATUS_END;
    if (state)
        codec->decoder.destroy(state);
    if (ready && codec == &codec_brotli &&
        io.out == out) /* many a first byte makes it skip the rest */
        return false;
    return status == STATUS_END ||
           (status == STATUS_OK && (size == FILE_SIGNATURE_SIZE || is_binary(data, size)));
}

static bool starts_like(const struct signature *signature, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (signature->bytes[i] != '?' && (uint8_t)signature->bytes[i] != data[i])
            return false;
    return true;
}

static const struct signature *find_signature(const uint8_t *data, size_t size)
{
    for (const struct signature *s = SIGNATURES; s < SIGNATURES + COUNT_OF(SIGNATURES); s++) {
        if (size < s->offset + s->size || !starts_like(s, data + s->offset, s->size))
            continue;
        if (s->proof == PROOF_BINARY
                ? is_binary(data, size)
                : s->proof == PROOF_NONE || decodes(s->kind->codec, data, size))
            return s;
    }
    return NULL;
}

const struct file_kind *file_kind_of(const uint8_t *data, size_t size)
{
    const struct signature *signature = find_signature(data, size_min(size, FILE_SIGNATURE_SIZE));
    return signature ? signature->kind : NULL;
}

/* Hadoop's framing has no signature, but starts with two big-endian sizes. With a buffer of over
 * 16 MiB they may lack a zero byte, and text follows them. Their high bytes are control bytes then.
 */
static bool starts_with_sizes(const uint8_t *data, size_t size)
{
    const uint8_t highest = 0x1F;
    return memchr(data, 0, size_min(size, 5)) ||
           (size > 4 && data[0] <= highest && data[4] <= highest && !is_utf8_so_far(data, size));
}

static bool is_text(const struct file_kind *named, const uint8_t *data, size_t size)
{
    /* Brotli has no signature, and keeps a short text as it is. */
    return (size == FILE_SIGNATURE_SIZE || has_line_end(data, size)) && !is_binary(data, size) &&
           !(named == &BROTLI && decodes(named->codec, data, size)) &&
           !(named == &HADOOP_SNAPPY && starts_with_sizes(data, size));
}

const struct file_kind *file_kind_judge(const struct file_suffix *suffix, const uint8_t *data,
                                        size_t size, bool verbatim)
{
    size = size_min(size, FILE_SIGNATURE_SIZE);
    const struct signature *seen = find_signature(data, size);
    const struct file_kind *named = suffix ? suffix->kind : NULL;
    if (named && suffix->weight != SUFFIX_BINDING && !seen && is_text(named, data, size))
        return NULL;
    if (named && suffix->weight == SUFFIX_READING_ONLY && named->class == FILE_UNSUPPORTED &&
        size == 0)
        return NULL; /* Hive writes no bytes for no rows */
    if (named == &LZ4 && !seen && starts_with_sizes(data, size))
        return &HADOOP_LZ4;
    if (named == &HADOOP_SNAPPY && seen && seen->kind == &SNAPPY)
        return &SNAPPY;
    /* The content wins over a wrong suffix, but lz4 has zstd's skippable frames too. */
    bool keeps_name = named && (named->class == FILE_UNSUPPORTED ||
                                (named == &LZ4 && seen && seen->proof != PROOF_NONE));
    return seen && !verbatim && !keeps_name ? seen->kind : named;
}

bool file_kind_needs_more(const struct file_suffix *suffix, const uint8_t *data, size_t size)
{
    if (size >= FILE_SIGNATURE_SIZE)
        return false;
    /* Whole rows from a slow pipe must not wait for more. */
    bool has_row = has_line_end(data, size) && !is_binary(data, size);
    if (suffix && suffix->weight != SUFFIX_BINDING && !(has_row && is_utf8_so_far(data, size)))
        return true;
    for (const struct signature *s = SIGNATURES; s < SIGNATURES + COUNT_OF(SIGNATURES); s++) {
        bool undecided = s->proof == PROOF_NONE ? size < s->size : !has_row;
        if (s->offset == 0 && undecided && starts_like(s, data, size_min(size, s->size)))
            return true;
    }
    /* What has neither kind of line end yet may be the name that starts a tar header. */
    return !has_line_end(data, size) && memchr(data, '\0', size);
}
