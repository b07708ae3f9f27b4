/* A track as a compressed file stores it: the first byte of its header names the method. */
#ifndef ZG_DASD_IMAGE_CCKD_CODEC_H
#define ZG_DASD_IMAGE_CCKD_CODEC_H

#include "dasd/image/image.h"

/* Working memory, about 400 KiB: borrowed for a track at a time, so that a device owns none. */
struct zg_codec {
    struct libdeflate_compressor *deflaters[2]; /* fast, thorough */
    struct libdeflate_decompressor *inflater;
    struct z_stream_s *runs;
    uint8_t packed[UINT16_MAX];
};

/* NULL if memory ran out. */
struct zg_codec *zg_codec_borrow(void);
void zg_codec_return(struct zg_codec *codec);
void zg_codec_free_spares(void);

/* By a sample. Such a track, as after formatting, packs faster than the host would write it. */
bool zg_codec_mostly_zeros(const uint8_t *track, uint32_t length);

/* Fills codec->packed, and returns its length. What does not shrink is stored as it is. */
uint32_t zg_codec_pack(struct zg_codec *codec, enum zg_compression method, bool thorough,
                       const uint8_t *track, uint32_t length);

/* Returns the track's length, or 0 if codec->packed is damaged or needs more than `room`. */
uint32_t zg_codec_unpack(struct zg_codec *codec, uint32_t length, uint8_t *track, uint32_t room);

#endif
