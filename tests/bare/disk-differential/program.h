/* Generated channel programs, and how they ended. */
#ifndef ZG_DIFFERENTIAL_PROGRAM_H
#define ZG_DIFFERENTIAL_PROGRAM_H

#include "io.h"
#include "tests/disk/parameters.h"

enum {
    CYLINDERS = 2,
    FBA_BLOCKS = 64,
    MAX_CCWS = 96,
    ARENA_SIZE = 192 * 1024
};

struct pair {
    const char *name;
    uint32_t stock, ours; /* subchannels */
    unsigned weight;
    unsigned heads;
    bool fba, eckd, extended, prefix, overflow, demands_seek;
    unsigned programs, errors, listed, unlisted;
    unsigned since_format;
};

struct program {
    struct ccw ccws[MAX_CCWS];
    uint8_t *data[MAX_CCWS]; /* where each CCW's bytes are, with or without IDAWs */
    unsigned count;
    uint8_t *arena;
    size_t used;
    bool oversized; /* it formats a record that may pass the track's capacity */
    bool disturbs;  /* it leaves records that the other programs do not expect */
    bool suffixed;  /* a suffixed Read Count may leave the disks at different tracks */
};

struct ending {
    uint8_t device, channel;
    unsigned index; /* of the last CCW */
    unsigned residual;
    uint8_t sense[32];
    uint8_t *arena;
};

/* build.c */
extern struct program program;
void seed_random(uint64_t seed);
unsigned below(unsigned bound);
bool one_in(unsigned odds);
#define ONE_OF(...)                                                                                \
    __extension__({                                                                                \
        static const unsigned choices_[] = {__VA_ARGS__};                                          \
        choices_[below(COUNT(choices_))];                                                          \
    })

void begin_program(void);
/* Appends a chained command, and returns its zeroed data. */
uint8_t *add(uint8_t command, uint8_t flags, unsigned count);
void add_tic_back(void);
void fill(uint8_t *data, unsigned size);
/* Splits the last command's data over two CCWs, or gives it IDAWs. */
void split_last(unsigned first_count);
void make_last_indirect(void);
void end_program(void);

/* ckd.c, control.c and fba.c */
void generate_ckd(const struct pair *pair);
void generate_control(const struct pair *pair);
void generate_fba(void);
void generate_format(const struct pair *pair, unsigned track);
void generate_dump(const struct pair *pair, unsigned track);

/* differences.c */
void hide_listed_bytes(const struct pair *pair, struct ending *stock, struct ending *ours);
/* Counts the difference if docs/disk-differences.md lists it. */
bool is_listed(const struct pair *pair, const struct ending *stock, const struct ending *ours);
void print_listed(void);

#endif
