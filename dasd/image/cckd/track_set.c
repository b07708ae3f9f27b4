#include "dasd/image/cckd/track_set.h"

#include <stdlib.h>
#include <string.h>

#define WORD_BITS 64U

bool zg_track_set_init(struct zg_track_set *set, uint32_t tracks)
{
    uint32_t word_count = tracks / WORD_BITS + 1;

    *set = (struct zg_track_set){.words = calloc(word_count, sizeof set->words[0])};
    if (set->words)
        set->word_count = word_count;
    return set->words != NULL;
}

void zg_track_set_free(struct zg_track_set *set)
{
    free(set->words);
    *set = (struct zg_track_set){0};
}

void zg_track_set_clear(struct zg_track_set *set)
{
    if (set->count > 0)
        memset(set->words, 0, set->word_count * sizeof set->words[0]);
    set->count = 0;
}

static uint64_t bit(uint32_t track)
{
    return UINT64_C(1) << track % WORD_BITS;
}

bool zg_track_set_has(const struct zg_track_set *set, uint32_t track)
{
    return track / WORD_BITS < set->word_count && set->words[track / WORD_BITS] & bit(track);
}

void zg_track_set_add(struct zg_track_set *set, uint32_t track)
{
    if (track / WORD_BITS >= set->word_count || zg_track_set_has(set, track))
        return;
    set->words[track / WORD_BITS] |= bit(track);
    set->count++;
}

void zg_track_set_remove(struct zg_track_set *set, uint32_t track)
{
    if (!zg_track_set_has(set, track))
        return;
    set->words[track / WORD_BITS] &= ~bit(track);
    set->count--;
}

uint32_t zg_track_set_next(const struct zg_track_set *set, uint32_t track)
{
    uint64_t wanted = ~(bit(track) - 1);

    for (uint32_t word = track / WORD_BITS; word < set->word_count; word++, wanted = UINT64_MAX)
        if (set->words[word] & wanted)
            return word * WORD_BITS + (uint32_t)__builtin_ctzll(set->words[word] & wanted);
    return ZG_NO_TRACK;
}
