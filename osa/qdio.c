#include "osa/qdio.h"

#include "ccw/host.h"

#include <string.h>

/* The queue-description record, and the queue-information block that it points to. */
enum {
    FORMAT_OSA = 0,
    RECORD_INPUT_COUNT = 5,
    RECORD_OUTPUT_COUNT = 7,
    RECORD_INPUT_WORDS = 9,
    RECORD_OUTPUT_WORDS = 11,
    RECORD_INFORMATION_BLOCK = 48,
    RECORD_KEY = 60,
    RECORD_HEADER_SIZE = 64,
    INFORMATION_FLAGS = 2,
    INFORMATION_QEBSM = 0x80,
    INFORMATION_CHARACTERISTICS = 3,
    INFORMATION_OUTPUT_INTERRUPTS = 0x40,
    INFORMATION_SIZE = 256
};

enum {
    LIST_ENTRY_SIZE = 8,
    ELEMENT_SIZE = 16,
    ELEMENT_BUFFER_FLAGS = 3,
    ELEMENT_LENGTH = 4,
    ELEMENT_ADDRESS = 8,
    ELEMENT_LAST = 0x40,
    ELEMENT_FIRST_PIECE = 0x04,
    ELEMENT_MIDDLE_PIECE = 0x08,
    ELEMENT_LAST_PIECE = 0x0C,
    BUFFER_WANTS_INTERRUPT = 0x40
};

static uint8_t *map(struct zg_keyed_address at, size_t offset, size_t length,
                    enum zg_storage_access access)
{
    return zg_storage_map(at.address + offset, length, at.key, access);
}

static const char *parse_queue(struct zg_queue *queue, struct zg_reader descriptor)
{
    zg_skip(&descriptor, 8); /* the storage-list information block, which holds nothing for us */
    queue->list.address = zg_get64(&descriptor);
    queue->states.address = zg_get64(&descriptor);
    zg_skip(&descriptor, 4);

    uint16_t keys = zg_get16(&descriptor);

    queue->list.key = keys >> 8 & 0x0F;
    queue->buffer_key = keys >> 4 & 0x0F;
    queue->states.key = keys & 0x0F;
    queue->next = 0;
    if (descriptor.failed)
        return "a queue descriptor is too short";
    if (!map(queue->list, 0, ZG_QDIO_BUFFERS * LIST_ENTRY_SIZE, ZG_STORAGE_FETCH))
        return "a storage list is outside storage or protected";
    if (!map(queue->states, 0, ZG_QDIO_BUFFERS, ZG_STORAGE_STORE))
        return "a buffer-state block is outside storage or protected";
    return NULL;
}

const char *zg_queues_parse(struct zg_queues *queues, struct zg_reader *record)
{
    const uint8_t *header = zg_get_span(record, RECORD_HEADER_SIZE);

    if (!header)
        return "the queue-description record is too short";
    if (header[0] != FORMAT_OSA)
        return "the queue format is not that of an OSA";
    queues->inputs = header[RECORD_INPUT_COUNT];
    queues->outputs = header[RECORD_OUTPUT_COUNT];
    if (queues->inputs > ZG_QDIO_MAX_QUEUES || queues->outputs > ZG_QDIO_MAX_QUEUES)
        return "there are more than four queues in one direction";
    if (queues->inputs == 0)
        return "there is no input queue";
    queues->information_block.address = zg_load_be64(header + RECORD_INFORMATION_BLOCK);
    queues->information_block.key = header[RECORD_KEY] >> 4;
    if (!map(queues->information_block, 0, INFORMATION_SIZE, ZG_STORAGE_STORE))
        return "the queue-information block is outside storage or protected";

    for (unsigned i = 0; i < queues->inputs + queues->outputs; i++) {
        size_t words = header[i < queues->inputs ? RECORD_INPUT_WORDS : RECORD_OUTPUT_WORDS];
        const char *reason = parse_queue(&queues->queue[i], zg_get_reader(record, 4 * words));

        if (reason)
            return reason;
    }
    return NULL;
}

void zg_queues_announce(const struct zg_queues *queues, bool qebsm)
{
    uint8_t *block = map(queues->information_block, 0, INFORMATION_SIZE, ZG_STORAGE_STORE);

    if (!block)
        return;
    block[INFORMATION_CHARACTERISTICS] |= INFORMATION_OUTPUT_INTERRUPTS;
    if (!qebsm)
        block[INFORMATION_FLAGS] &= (uint8_t)~INFORMATION_QEBSM;
}

/*
 * A state byte publishes its buffer, and each side writes one state and then reads another to
 * decide whether the other side needs a signal. Both need sequential consistency.
 */
static uint8_t load_state(const uint8_t *state)
{
    return __atomic_load_n(state, __ATOMIC_SEQ_CST);
}

static void store_state(uint8_t *state, uint8_t value)
{
    __atomic_store_n(state, value, __ATOMIC_SEQ_CST);
}

uint8_t zg_queue_state(const struct zg_queue *queue, unsigned back)
{
    const uint8_t *state =
        map(queue->states, (queue->next - back) % ZG_QDIO_BUFFERS, 1, ZG_STORAGE_FETCH);

    return state ? load_state(state) : 0;
}

void zg_queue_release(struct zg_queue *queue, enum zg_buffer_state value)
{
    uint8_t *state = map(queue->states, queue->next, 1, ZG_STORAGE_STORE);

    if (state)
        store_state(state, (uint8_t)value);
    queue->next = (queue->next + 1) % ZG_QDIO_BUFFERS;
}

bool zg_queue_open(const struct zg_queue *queue, struct zg_buffer *buffer)
{
    uint8_t elements[ZG_QDIO_ELEMENTS][ELEMENT_SIZE];
    const uint8_t *entry =
        map(queue->list, queue->next * LIST_ENTRY_SIZE, LIST_ENTRY_SIZE, ZG_STORAGE_FETCH);

    buffer->count = buffer->used = 0;
    buffer->wants_interrupt = false;
    if (!entry)
        return false;
    buffer->at = (struct zg_keyed_address){zg_load_be64(entry), queue->buffer_key};
    if (!buffer->at.address ||
        !zg_storage_read(buffer->at.address, buffer->at.key, elements, sizeof elements))
        return false;
    buffer->wants_interrupt = elements[0][ELEMENT_BUFFER_FLAGS] & BUFFER_WANTS_INTERRUPT;
    for (unsigned i = 0; i < ZG_QDIO_ELEMENTS; i++) {
        buffer->element[i].length = zg_load_be32(elements[i] + ELEMENT_LENGTH);
        buffer->element[i].address = zg_load_be64(elements[i] + ELEMENT_ADDRESS);
        if (buffer->element[i].length == 0)
            break;
        buffer->count++;
        if (elements[i][0] & ELEMENT_LAST)
            break;
    }
    return true;
}

bool zg_buffer_has_room(const struct zg_buffer *buffer, size_t header_size, size_t length)
{
    uint64_t room = 0;

    if (buffer->used == buffer->count || buffer->element[buffer->used].length < header_size)
        return false;
    for (unsigned i = buffer->used; i < buffer->count && room < header_size + length; i++)
        room += buffer->element[i].length;
    return room >= header_size + length;
}

static uint8_t piece_flags(bool first, bool last)
{
    if (first)
        return last ? 0 : ELEMENT_FIRST_PIECE;
    return last ? ELEMENT_LAST_PIECE : ELEMENT_MIDDLE_PIECE;
}

bool zg_buffer_put(struct zg_buffer *buffer, const uint8_t *header, size_t header_size,
                   const uint8_t *data, size_t length)
{
    for (bool first = true; first || length > 0; first = false, buffer->used++) {
        size_t lead = first ? header_size : 0;
        size_t piece = ZG_MIN(length, buffer->element[buffer->used].length - lead);
        uint8_t *element =
            map(buffer->at, buffer->used * ELEMENT_SIZE, ELEMENT_SIZE, ZG_STORAGE_STORE);
        uint8_t *to = zg_storage_map(buffer->element[buffer->used].address, lead + piece,
                                     buffer->at.key, ZG_STORAGE_STORE);

        if (!element || !to)
            return false;
        memcpy(to, header, lead);
        memcpy(to + lead, data, piece);
        data += piece;
        length -= piece;
        element[0] = piece_flags(first, length == 0);
        zg_store_be32(element + ELEMENT_LENGTH, (uint32_t)(lead + piece));
    }
    return true;
}

void zg_buffer_seal(const struct zg_buffer *buffer)
{
    uint8_t *flags = map(buffer->at, (buffer->used - 1) * ELEMENT_SIZE, 1, ZG_STORAGE_STORE);

    if (flags)
        *flags |= ELEMENT_LAST;
}

unsigned zg_buffer_get(const struct zg_buffer *buffer, size_t offset, uint8_t *into, size_t length)
{
    for (unsigned i = buffer->used; i < buffer->count; i++) {
        size_t skipped = ZG_MIN(offset, buffer->element[i].length);
        size_t piece = ZG_MIN(length, buffer->element[i].length - skipped);

        if (piece > 0 &&
            !zg_storage_read(buffer->element[i].address + skipped, buffer->at.key, into, piece))
            return 0;
        offset -= skipped;
        into += piece;
        length -= piece;
        if (length == 0)
            return i - buffer->used + 1;
    }
    return 0;
}

static void advance(unsigned *index, unsigned *count)
{
    *index = (*index + 1) % ZG_QDIO_BUFFERS;
    --*count;
}

void zg_states_set(uint8_t *states, unsigned *index, unsigned *count, uint8_t state)
{
    for (; *count > 0; advance(index, count))
        store_state(states + *index, state);
}

uint8_t zg_states_extract(uint8_t *states, unsigned *index, unsigned *count, bool acknowledge)
{
    uint8_t state = load_state(states + *index);

    for (; *count > 0 && load_state(states + *index) == state; advance(index, count))
        if (acknowledge && state == ZG_INPUT_PRIMED)
            store_state(states + *index, ZG_INPUT_ACKNOWLEDGED);
    return state;
}
