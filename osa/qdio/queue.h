/*
 * QDIO queues in guest storage: rings of 128 buffers, each a list of 16 elements, with one state
 * byte per buffer that says whose turn it is. Nothing here knows what the buffers carry.
 */
#ifndef ZG_OSA_QDIO_QUEUE_H
#define ZG_OSA_QDIO_QUEUE_H

#include "base/cursor.h"
#include "osa/switch/refusal.h"

enum {
    ZG_QDIO_MAX_QUEUES = 32, /* in each direction */
    ZG_QDIO_BUFFERS = 128,
    ZG_QDIO_ELEMENTS = 16,
    ZG_QDIO_INDICATOR_REQUEST_SIZE = 48 /* the part of the CHSC block that is in use */
};

/* A byte or word of guest storage, with the key that it is reached under. */
struct zg_keyed_address {
    uint64_t address;
    uint8_t key;
};

/* Where a guest wants to be told of adapter interruptions. Zero addresses ask for none. */
struct zg_qdio_indicators {
    struct zg_keyed_address summary;
    struct zg_keyed_address device;
    uint8_t subclass;
    uint16_t operation; /* of the request; only 0 is known */
};

enum zg_qdio_state {
    ZG_INPUT_EMPTY = 0x41,
    ZG_INPUT_ACKNOWLEDGED = 0x81,
    ZG_INPUT_PRIMED = 0x82,
    ZG_INPUT_ERROR = 0x8F,
    ZG_OUTPUT_PRIMED = 0x62,
    ZG_OUTPUT_EMPTY = 0xA1,
    ZG_OUTPUT_ERROR = 0xAF
};

struct zg_queue {
    struct zg_keyed_address list;
    struct zg_keyed_address states;
    uint8_t buffer_key;
    unsigned next; /* the buffer that the adapter looks at */
};

struct zg_queues {
    struct zg_keyed_address information_block;
    unsigned inputs, outputs;
    struct zg_queue queue[2 * ZG_QDIO_MAX_QUEUES]; /* input queues first */
};

/* The adapter's copy of one buffer's elements, which the guest can no longer change. */
struct zg_qdio_buffer {
    struct zg_keyed_address at;
    bool wants_interrupt;
    unsigned count;  /* elements up to the one that is marked as the last */
    unsigned usable; /* those that have a length, which may be more */
    unsigned used;   /* elements filled or read so far */
    struct {
        uint64_t address;
        uint32_t length;
    } element[ZG_QDIO_ELEMENTS];
};

/*
 * The key under which the adapter reaches what the guest describes with `key`. z/VM names key 14
 * and z/OS key 6 for storage in key 0, and stock Hyperion lets those two through everywhere.
 */
static inline uint8_t zg_qdio_key(unsigned key)
{
    return key == 14 || key == 6 ? 0 : (uint8_t)key;
}

/* How much of a queue-description record there was. What lies beyond its end reads as zeros. */
struct zg_queue_record {
    size_t size; /* up to the end of the last descriptor */
    bool cut;
};

struct zg_refusal zg_queues_parse(struct zg_queues *queues, struct zg_reader record,
                                  struct zg_queue_record *found);

/* Reads the request of CHSC Set Subchannel Indicator. */
struct zg_qdio_indicators zg_qdio_indicators_parse(struct zg_reader request);

/* Tells the guest, in its queue-information block, what this adapter does. */
void zg_queues_announce(const struct zg_queues *queues, bool qebsm);

/* The state of the buffer `back` places before the next one, or 0 if it is out of reach. */
uint8_t zg_queue_state(const struct zg_queue *queue, unsigned back);

/* Moves on to the first buffer in that state. False, without moving, if there is none. */
bool zg_queue_seek(struct zg_queue *queue, enum zg_qdio_state state);

/* Whether any buffer is in that state. */
bool zg_queue_has(const struct zg_queue *queue, enum zg_qdio_state state);

/* Copies the elements of the next buffer. False if they are out of reach. */
bool zg_queue_open(const struct zg_queue *queue, struct zg_qdio_buffer *buffer);

/* Hands the next buffer to the guest in `state`, and moves on. */
void zg_queue_release(struct zg_queue *queue, enum zg_qdio_state state);

/* Input: empties again the latest buffers, as far back as the guest has not acknowledged them. */
void zg_queue_take_back(struct zg_queue *queue);

/* Input: each packet starts an element of its own. */
bool zg_qdio_buffer_has_room(const struct zg_qdio_buffer *buffer, size_t header_size,
                             size_t length);
bool zg_qdio_buffer_put(struct zg_qdio_buffer *buffer, const uint8_t *header, size_t header_size,
                        const uint8_t *data, size_t length);
void zg_qdio_buffer_seal(const struct zg_qdio_buffer *buffer);

/*
 * Output: copies `length` bytes, starting `offset` bytes into the first unread element. Returns
 * how many elements that reaches into, or 0 if they are too short or out of reach.
 */
unsigned zg_qdio_buffer_get(const struct zg_qdio_buffer *buffer, size_t offset, uint8_t *into,
                            size_t length);

/*
 * SET and EXTRACT QUEUE BUFFER STATE on a mapped state block. Both advance `*index` and lower
 * `*count` by the buffers that they dealt with.
 */
void zg_states_set(uint8_t *states, unsigned *index, unsigned *count, uint8_t state);
uint8_t zg_states_extract(uint8_t *states, unsigned *index, unsigned *count, bool acknowledge);

#endif
