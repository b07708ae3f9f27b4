/* One generated channel program, what the guest does while it runs, and all that the guest sees. */
#ifndef ZG_TESTS_CHANNEL_TRIAL_H
#define ZG_TESTS_CHANNEL_TRIAL_H

#include "tests/bare/lib/io.h"
#include "tests/disk/parameters.h"

#ifndef __s390__
#define address_of fake_address_of
uint32_t fake_address_of(const void *pointer);
#endif

/* The arena's pages: CCWs, then parameters and lists, then data. The last two have another key. */
enum {
    PAGES = 8,
    FIRST_DATA_PAGE = 2,
    READABLE_PAGE = 6,
    HIDDEN_PAGE = 7,
    ARENA_SIZE = PAGES * PAGE_SIZE,
    OWN_KEY = 3,

    TRACK = 1,
    RECORDS = 3,
    RECORD_SIZE = 5000,
    MAX_CCWS = 40,
    MAX_ACTIONS = 4,
    MAX_EVENTS = 24
};

enum action {
    GO_ON, /* clears the suspend flag, and resumes */
    RESUME,
    HALT,
    CLEAR,
    CANCEL,
    START,
    MODIFY
};

struct trial {
    struct orb orb;
    struct ccw ccws[MAX_CCWS]; /* in format 1, whichever the ORB names */
    unsigned count;
    enum action actions[MAX_ACTIONS]; /* at each suspension in turn; then a clear */
    enum action afterwards;           /* on the idle subchannel; GO_ON: nothing */
    bool concurrent_sense;
    bool skips_by_midaw;
};

struct event {
    char kind; /* 'I': an IRB; 'S': a SCHIB; else the letter of an instruction */
    uint8_t code;
    union {
        struct {
            struct scsw scsw;
            uint32_t rest[13];
        } irb;
        struct schib schib;
    };
};

struct outcome {
    struct event events[MAX_EVENTS];
    unsigned count;
    bool pci, initial_status; /* how many interruptions they make depends on timing */
    uint8_t changed;          /* a bit for each page */
    uint8_t arena[ARENA_SIZE];
    uint8_t records[RECORDS * RECORD_SIZE];
};

extern struct trial trial;
extern uint8_t *arena;

/* What the machine provides besides io.h. */
int xsch(uint32_t sid);
void clear_end_of_storage(size_t size);

/* run.c. A disk is formatted before its first trial. */
void format(uint32_t subchannel);
void run_trial(uint32_t subchannel, bool is_stock, uint64_t seed, struct outcome *result);
/* The same on any machine, wherever the arena lies. */
uint32_t digest(const struct outcome *of);

/* generate.c: fills in `trial` and `arena`. */
void generate(uint64_t seed);

/* differences.c: whether the outcomes are equal, but for what docs/channel.md lists. */
bool agree(struct outcome *stock, const struct outcome *ours);
void report_rules(void);

#endif
