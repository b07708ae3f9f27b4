/* libdeflate makes the same streams as zlib, several times as fast. */
#include "dasd/image/cckd/codec.h"

#include "base/bytes.h"

#include <bzlib.h>
#include <libdeflate.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    FAST_LEVEL = 1,
    THOROUGH_LEVEL = 6,
    BZIP2_BLOCK = 1,         /* in 100 kB, which is more than any track */
    WORTH_COMPRESSING = 512, /* bytes */
    MOST_SPARES = 8,
    SAMPLES = 64,
    RUNS_ROOM = 512, /* a track that needs more than this is more than runs of zeros */
    RUNS_MEMORY = 4, /* zlib's memLevel: its table is cleared for each track, and unused */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct zg_codec *spares[MOST_SPARES];
static unsigned spare_count;

static const char *const names[] = {
    [ZG_COMPRESS_NONE] = "none",
    [ZG_COMPRESS_ZLIB] = "zlib",
    [ZG_COMPRESS_BZIP2] = "bzip2",
};

const char *zg_compression_name(enum zg_compression compression)
{
    return names[compression];
}

bool zg_compression_parse(const char *name, enum zg_compression *compression)
{
    for (size_t i = 0; i < ZG_COUNT(names); i++) {
        if (strcasecmp(name, names[i]) == 0) {
            *compression = (enum zg_compression)i;
            return true;
        }
    }
    return false;
}

static void free_codec(struct zg_codec *codec)
{
    for (size_t i = 0; i < ZG_COUNT(codec->deflaters); i++)
        libdeflate_free_compressor(codec->deflaters[i]);
    libdeflate_free_decompressor(codec->inflater);
    if (codec->runs)
        deflateEnd(codec->runs);
    free(codec->runs);
    free(codec);
}

struct zg_codec *zg_codec_borrow(void)
{
    pthread_mutex_lock(&lock);
    struct zg_codec *codec = spare_count > 0 ? spares[--spare_count] : NULL;
    pthread_mutex_unlock(&lock);
    return codec ? codec : calloc(1, sizeof *codec);
}

void zg_codec_return(struct zg_codec *codec)
{
    pthread_mutex_lock(&lock);
    bool kept = spare_count < MOST_SPARES;
    if (kept)
        spares[spare_count++] = codec;
    pthread_mutex_unlock(&lock);
    if (!kept)
        free_codec(codec);
}

void zg_codec_free_spares(void)
{
    pthread_mutex_lock(&lock);
    while (spare_count > 0)
        free_codec(spares[--spare_count]);
    pthread_mutex_unlock(&lock);
}

bool zg_codec_mostly_zeros(const uint8_t *track, uint32_t length)
{
    unsigned zeros = 0;

    for (unsigned i = 0; length >= 8 * SAMPLES && i < SAMPLES; i++)
        zeros += zg_load_be64(track + length / SAMPLES * i) == 0;
    return zeros >= SAMPLES - SAMPLES / 16;
}

/* These five return the length of their output, or 0. */

/* zlib's run-length mode packs a newly formatted track four times as fast as libdeflate does. */
static uint32_t pack_runs(struct zg_codec *codec, const uint8_t *in, uint32_t length, uint8_t *out)
{
    z_stream *stream = codec->runs ? codec->runs : calloc(1, sizeof *stream);

    if (!stream || (codec->runs ? deflateReset(stream)
                                : deflateInit2(stream, FAST_LEVEL, Z_DEFLATED, MAX_WBITS,
                                               RUNS_MEMORY, Z_RLE)) != Z_OK) {
        if (stream != codec->runs)
            free(stream);
        return 0;
    }
    codec->runs = stream;
    stream->next_in = in;
    stream->avail_in = length;
    stream->next_out = out;
    stream->avail_out = RUNS_ROOM;
    return deflate(stream, Z_FINISH) == Z_STREAM_END ? (uint32_t)stream->total_out : 0;
}

static uint32_t pack_zlib(struct zg_codec *codec, bool thorough, const uint8_t *in, uint32_t length,
                          uint8_t *out)
{
    struct libdeflate_compressor **deflater = &codec->deflaters[thorough];
    uint32_t size = zg_codec_mostly_zeros(in, length) ? pack_runs(codec, in, length, out) : 0;

    if (size > 0)
        return size;
    if (!*deflater)
        *deflater = libdeflate_alloc_compressor(thorough ? THOROUGH_LEVEL : FAST_LEVEL);
    return *deflater ? (uint32_t)libdeflate_zlib_compress(*deflater, in, length, out, length) : 0;
}

static uint32_t pack_bzip2(const uint8_t *in, uint32_t length, uint8_t *out)
{
    unsigned size = length;

    return BZ2_bzBuffToBuffCompress((char *)out, &size, (char *)in, length, BZIP2_BLOCK, 0, 0) ==
                   BZ_OK
               ? size
               : 0;
}

static uint32_t unpack_zlib(struct zg_codec *codec, const uint8_t *in, uint32_t length,
                            uint8_t *out, uint32_t room)
{
    size_t size;

    if (!codec->inflater)
        codec->inflater = libdeflate_alloc_decompressor();
    if (!codec->inflater || libdeflate_zlib_decompress(codec->inflater, in, length, out, room,
                                                       &size) != LIBDEFLATE_SUCCESS)
        return 0;
    return (uint32_t)size;
}

static uint32_t unpack_bzip2(const uint8_t *in, uint32_t length, uint8_t *out, uint32_t room)
{
    unsigned size = room;

    return BZ2_bzBuffToBuffDecompress((char *)out, &size, (char *)in, length, 0, 0) == BZ_OK ? size
                                                                                             : 0;
}

uint32_t zg_codec_pack(struct zg_codec *codec, enum zg_compression method, bool thorough,
                       const uint8_t *track, uint32_t length)
{
    uint8_t *packed = codec->packed;
    const uint8_t *in = track + ZG_HOME_SIZE;
    uint8_t *out = packed + ZG_HOME_SIZE;
    uint32_t size = 0;

    length -= ZG_HOME_SIZE;
    if (length >= WORTH_COMPRESSING && method == ZG_COMPRESS_ZLIB)
        size = pack_zlib(codec, thorough, in, length, out);
    if (length >= WORTH_COMPRESSING && method == ZG_COMPRESS_BZIP2)
        size = pack_bzip2(in, length, out);
    if (size == 0) {
        method = ZG_COMPRESS_NONE;
        size = length;
        memcpy(out, in, length);
    }
    memcpy(packed, track, ZG_HOME_SIZE);
    packed[0] = (uint8_t)method;
    return ZG_HOME_SIZE + size;
}

uint32_t zg_codec_unpack(struct zg_codec *codec, uint32_t length, uint8_t *track, uint32_t room)
{
    const uint8_t *packed = codec->packed;
    const uint8_t *in = packed + ZG_HOME_SIZE;
    uint8_t *out = track + ZG_HOME_SIZE;
    uint32_t size = 0;

    if (length <= ZG_HOME_SIZE)
        return 0;
    length -= ZG_HOME_SIZE;
    room -= ZG_HOME_SIZE;
    if (packed[0] == ZG_COMPRESS_ZLIB) {
        size = unpack_zlib(codec, in, length, out, room);
    } else if (packed[0] == ZG_COMPRESS_BZIP2) {
        size = unpack_bzip2(in, length, out, room);
    } else if (packed[0] == ZG_COMPRESS_NONE && length <= room) {
        memcpy(out, in, length);
        size = length;
    }
    memcpy(track, packed, ZG_HOME_SIZE);
    track[0] = 0;
    return size ? ZG_HOME_SIZE + size : 0;
}
