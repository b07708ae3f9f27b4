#include "osa/qdio/queue.h"

#include "base/host.h"

#include <string.h>

/* The queue-description record, and the queue-information block that it points to. */
enum {
    RECORD_INPUT_COUNT = 5,
    RECORD_OUTPUT_COUNT = 7,
    RECORD_INPUT_WORDS = 9,
    RECORD_OUTPUT_WORDS = 11,
    RECORD_INFORMATION_BLOCK = 48,
    RECORD_KEY = 60,
    RECORD_HEADER_SIZE = 64,
    DESCRIPTOR_LIST = 8,
    DESCRIPTOR_STATES = 16,
    DESCRIPTOR_KEYS = 28,
    DESCRIPTOR_SIZE = 32,
    INFORMATION_FLAGS = 2,
    INFORMATION_QEBSM = 0x80,
    INFORMATION_CHARACTERISTICS = 3,
    INFORMATION_OUTPUT_INTERRUPTS = 0x40,
    INFORMATION_SIZE = 256,
    INDICATORS_OPERATION = 4,
    INDICATORS_ADDRESSES = 16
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

static const char unreachable[] = "it is outside storage or protected";

static uint8_t *map(struct zg_keyed_address at, size_t offset, size_t length,
                    enum zg_storage_access access)
{
    return zg_storage_map(at.address + offset, length, at.key, access);
}

static void read_at(struct zg_reader record, size_t offset, uint8_t *into, size_t size,
                    struct zg_queue_record *found)
{
    zg_seek(&record, offset);

    size_t there = ZG_MIN(size, zg_reader_left(&record));

    memset(into, 0, size);
    zg_get_bytes(&record, into, there);
    found->cut |= there < size;
    found->size = ZG_MIN(offset + size, record.size);
}

static struct zg_refusal parse_queue(struct zg_queue *queue, const uint8_t *descriptor)
{
    uint16_t keys = zg_load_be16(descriptor + DESCRIPTOR_KEYS);

    *queue = (struct zg_queue){
        .list = {zg_load_be64(descriptor + DESCRIPTOR_LIST), zg_qdio_key(keys >> 8 & 0x0F)},
        .states = {zg_load_be64(descriptor + DESCRIPTOR_STATES), zg_qdio_key(keys & 0x0F)},
        .buffer_key = zg_qdio_key(keys >> 4 & 0x0F),
    };
    if (!map(queue->list, 0, ZG_QDIO_BUFFERS * LIST_ENTRY_SIZE, ZG_STORAGE_FETCH))
        return zg_refuse(unreachable, "storage list", queue->list.address);
    if (!map(queue->states, 0, ZG_QDIO_BUFFERS, ZG_STORAGE_STORE))
        return zg_refuse(unreachable, "buffer-state block", queue->states.address);
    return ZG_ACCEPTED;
}

struct zg_refusal zg_queues_parse(struct zg_queues *queues, struct zg_reader record,
                                  struct zg_queue_record *found)
{
    uint8_t header[RECORD_HEADER_SIZE], descriptor[DESCRIPTOR_SIZE];
    size_t offset = sizeof header;

    *found = (struct zg_queue_record){0};
    read_at(record, 0, header, sizeof header, found);
    queues->inputs = ZG_MIN(header[RECORD_INPUT_COUNT], (unsigned)ZG_QDIO_MAX_QUEUES);
    queues->outputs = ZG_MIN(header[RECORD_OUTPUT_COUNT], (unsigned)ZG_QDIO_MAX_QUEUES);
    queues->information_block.address = zg_load_be64(header + RECORD_INFORMATION_BLOCK);
    queues->information_block.key = zg_qdio_key(header[RECORD_KEY] >> 4);
    if (!map(queues->information_block, 0, INFORMATION_SIZE, ZG_STORAGE_STORE))
        return zg_refuse(unreachable, "queue-information block", queues->information_block.address);

    for (unsigned i = 0; i < queues->inputs + queues->outputs; i++) {
        size_t words = header[i < queues->inputs ? RECORD_INPUT_WORDS : RECORD_OUTPUT_WORDS];

        read_at(record, offset, descriptor, sizeof descriptor, found);
        offset += 4 * words;
        found->cut |= 4 * words < sizeof descriptor;

        struct zg_refusal refusal = parse_queue(&queues->queue[i], descriptor);

        if (refusal.reason)
            return refusal;
    }
    return ZG_ACCEPTED;
}

struct zg_qdio_indicators zg_qdio_indicators_parse(struct zg_reader request)
{
    struct zg_qdio_indicators indicators;

    zg_seek(&request, INDICATORS_OPERATION);
    indicators.operation = zg_get16(&request);
    zg_seek(&request, INDICATORS_ADDRESSES);
    indicators.summary.address = zg_get64(&request);
    indicators.device.address = zg_get64(&request);

    uint32_t controls = zg_get32(&request);

    indicators.summary.key = zg_qdio_key(controls >> 28);
    indicators.device.key = zg_qdio_key(controls >> 24 & 0x0F);
    indicators.subclass = controls & 0x07;
    return indicators;
}

void zg_queues_announce(const struct zg_queues *queues, bool qebsm)
{
    uint8_t *block = map(queues->information_block, 0, INFORMATION_SIZE, ZG_STORAGE_STORE);

    if (!block)
        return;
    block[INFORMATION_CHARACTERISTICS] |= INFORMATION_OUTPUT_INTERRUPTS;
    if (qebsm)
        block[INFORMATION_FLAGS] |= INFORMATION_QEBSM;
    else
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

static unsigned distance_to(const uint8_t *states, unsigned from, unsigned limit, uint8_t state)
{
    unsigned distance = 0;

    while (distance < limit && load_state(states + (from + distance) % ZG_QDIO_BUFFERS) != state)
        distance++;
    return distance;
}

bool zg_queue_has(const struct zg_queue *queue, enum zg_qdio_state state)
{
    const uint8_t *states = map(queue->states, 0, ZG_QDIO_BUFFERS, ZG_STORAGE_FETCH);

    return states && distance_to(states, 0, ZG_QDIO_BUFFERS, (uint8_t)state) < ZG_QDIO_BUFFERS;
}

bool zg_queue_seek(struct zg_queue *queue, enum zg_qdio_state state)
{
    const uint8_t *states = map(queue->states, 0, ZG_QDIO_BUFFERS, ZG_STORAGE_FETCH);
    unsigned distance = ZG_QDIO_BUFFERS, before;

    if (!states)
        return false;
    /* The guest may have handed over a run of buffers while we looked: find its start. */
    do {
        before = distance;
        distance = distance_to(states, queue->next, before, (uint8_t)state);
    } while (distance < before);
    queue->next = (queue->next + distance) % ZG_QDIO_BUFFERS;
    return distance < ZG_QDIO_BUFFERS;
}

void zg_queue_release(struct zg_queue *queue, enum zg_qdio_state value)
{
    uint8_t *state = map(queue->states, queue->next, 1, ZG_STORAGE_STORE);

    if (state)
        store_state(state, (uint8_t)value);
    queue->next = (queue->next + 1) % ZG_QDIO_BUFFERS;
}

void zg_queue_take_back(struct zg_queue *queue)
{
    for (unsigned taken = 0; taken < ZG_QDIO_BUFFERS; taken++) {
        unsigned last = (queue->next - 1) % ZG_QDIO_BUFFERS;
        uint8_t *state = map(queue->states, last, 1, ZG_STORAGE_STORE);
        uint8_t primed = ZG_INPUT_PRIMED;

        if (!state || !__atomic_compare_exchange_n(state, &primed, ZG_INPUT_EMPTY, false,
                                                   __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            return;
        queue->next = last;
    }
}

bool zg_queue_open(const struct zg_queue *queue, struct zg_qdio_buffer *buffer)
{
    uint8_t elements[ZG_QDIO_ELEMENTS][ELEMENT_SIZE];
    bool ended = false;
    const uint8_t *entry =
        map(queue->list, queue->next * LIST_ENTRY_SIZE, LIST_ENTRY_SIZE, ZG_STORAGE_FETCH);

    buffer->count = buffer->usable = buffer->used = 0;
    buffer->wants_interrupt = false;
    buffer->at = queue->list;
    if (!entry)
        return false;
    buffer->at = (struct zg_keyed_address){zg_load_be64(entry), queue->buffer_key};
    if (!zg_storage_read(buffer->at.address, buffer->at.key, elements, sizeof elements))
        return false;
    for (unsigned i = 0; i < ZG_QDIO_ELEMENTS; i++) {
        buffer->element[i].length = zg_load_be32(elements[i] + ELEMENT_LENGTH);
        buffer->element[i].address = zg_load_be64(elements[i] + ELEMENT_ADDRESS);
        if (buffer->element[i].length == 0)
            break;
        buffer->usable++;
        if (ended)
            continue;
        buffer->count++;
        buffer->wants_interrupt |= elements[i][ELEMENT_BUFFER_FLAGS] & BUFFER_WANTS_INTERRUPT;
        ended = elements[i][0] & ELEMENT_LAST;
    }
    return true;
}

/* Stock never heeds the mark on input, so a guest may leave last time's where it was. */
bool zg_qdio_buffer_has_room(const struct zg_qdio_buffer *buffer, size_t header_size, size_t length)
{
    unsigned end = buffer->used ? buffer->count : buffer->usable;
    uint64_t room = 0;

    for (unsigned i = buffer->used; i < end && room < header_size + length; i++)
        room += buffer->element[i].length;
    return room >= header_size + length;
}

static uint8_t piece_flags(bool first, bool last)
{
    if (last)
        return ELEMENT_LAST_PIECE;
    return first ? ELEMENT_FIRST_PIECE : ELEMENT_MIDDLE_PIECE;
}

bool zg_qdio_buffer_put(struct zg_qdio_buffer *buffer, const uint8_t *header, size_t header_size,
                        const uint8_t *data, size_t length)
{
    for (bool first = true; header_size + length > 0; first = false, buffer->used++) {
        size_t lead = ZG_MIN(header_size, buffer->element[buffer->used].length);
        size_t piece = ZG_MIN(length, buffer->element[buffer->used].length - lead);
        uint8_t *element =
            map(buffer->at, buffer->used * ELEMENT_SIZE, ELEMENT_SIZE, ZG_STORAGE_STORE);
        uint8_t *to = zg_storage_map(buffer->element[buffer->used].address, lead + piece,
                                     buffer->at.key, ZG_STORAGE_STORE);

        if (!element || !to)
            return false;
        memcpy(to, header, lead);
        memcpy(to + lead, data, piece);
        header += lead;
        header_size -= lead;
        data += piece;
        length -= piece;
        zg_store_be32(element, (uint32_t)piece_flags(first, header_size + length == 0) << 24);
        zg_store_be32(element + ELEMENT_LENGTH, (uint32_t)(lead + piece));
    }
    return true;
}

void zg_qdio_buffer_seal(const struct zg_qdio_buffer *buffer)
{
    uint8_t *flags = map(buffer->at, (buffer->used - 1) * ELEMENT_SIZE, 1, ZG_STORAGE_STORE);

    if (flags)
        *flags |= ELEMENT_LAST;
}

unsigned zg_qdio_buffer_get(const struct zg_qdio_buffer *buffer, size_t offset, uint8_t *into,
                            size_t length)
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
