/* Hercules 3.13 lacks the two CHSC requests without which no driver starts an OSA. */
#include "plugins/channel/qdio_family.h"

#include "base/cpu.h"
#include "plugins/channel/chsc.h"

enum {
    REQUEST_SIZE = 16,
    REQUEST_CODE = 2,
    RESPONSE_HEADER_SIZE = 8,
    RESPONSE_OK = 0x0001,

    STORE_PATH_DESCRIPTION = 0x0002,
    PATH_FORMATS = 4, /* offsets, down to PATH_LAST */
    PATH_RESPONSE_FORMAT = 6,
    PATH_FIRST = 7,
    PATH_LAST = 11,
    PATH_VALID = 0x80,
    PATH_DESCRIPTION_SIZE = 8,

    STORE_QDIO_DATA = 0x0024,
    QDIO_SET = 5,
    QDIO_SET_MASK = 0x30,
    QDIO_FIRST = 6,
    QDIO_LAST = 10
};

/* Each of these two fills in the entries and returns their size, or 0 if none is ours. */
static size_t describe_paths(const uint8_t *request, uint8_t *entries)
{
    size_t size = 0;
    bool ours = false;

    if (request[PATH_FORMATS] || request[PATH_RESPONSE_FORMAT])
        return 0;
    for (unsigned chpid = request[PATH_FIRST]; chpid <= request[PATH_LAST]; chpid++) {
        uint8_t *entry = entries + size;

        size += PATH_DESCRIPTION_SIZE;
        entry[3] = (uint8_t)chpid;
        for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev) {
            if (dev->pmcw.chpid[0] == chpid && zg_qdio_device(dev)) {
                entry[0] = PATH_VALID;
                entry[2] = ZG_OSA_CHANNEL_TYPE;
                ours = true;
            }
        }
    }
    return ours ? size : 0;
}

static size_t describe_subchannels(const uint8_t *request, uint8_t *entries, size_t room)
{
    uint32_t set = (uint32_t)LCSS_TO_SSID((request[QDIO_SET] & QDIO_SET_MASK) >> 4) << 16;
    size_t size = 0;
    bool ours = false;

    for (uint32_t number = zg_load_be16(request + QDIO_FIRST);
         number <= zg_load_be16(request + QDIO_LAST) && size + ZG_QDIO_DESCRIPTION_SIZE <= room;
         number++, size += ZG_QDIO_DESCRIPTION_SIZE) {
        DEVBLK *dev = find_device_by_subchan(set | number);

        if (zg_qdio_device(dev)) {
            zg_qdio_describe(dev, 0, entries + size);
            ours = true;
        }
    }
    return ours ? size : 0;
}

static enum zg_cpu_result channel_subsystem_call(struct zg_cpu *cpu, void *context)
{
    uint8_t request[REQUEST_SIZE];
    uint8_t response[ZG_CPU_PAGE_SIZE - REQUEST_SIZE] = {0};
    uint8_t *entries = response + RESPONSE_HEADER_SIZE;
    size_t size = 0;

    (void)context;
    if (!zg_chsc_take_request(cpu, request, sizeof request))
        return ZG_CPU_PASS;
    if (zg_load_be16(request) != REQUEST_SIZE)
        return ZG_CPU_PASS;
    if (zg_load_be16(request + REQUEST_CODE) == STORE_PATH_DESCRIPTION)
        size = describe_paths(request, entries);
    else if (zg_load_be16(request + REQUEST_CODE) == STORE_QDIO_DATA)
        size = describe_subchannels(request, entries, sizeof response - RESPONSE_HEADER_SIZE);
    if (size == 0)
        return ZG_CPU_PASS;
    zg_store_be16(response, (uint16_t)(RESPONSE_HEADER_SIZE + size));
    zg_store_be16(response + 2, RESPONSE_OK);
    return zg_chsc_respond(cpu, REQUEST_SIZE, response, RESPONSE_HEADER_SIZE + size);
}

static struct zg_instruction chsc = {.opcode = ZG_OPCODE_CHSC, .run = channel_subsystem_call};

void zg_qdio_family_install(DEVHND *handler)
{
    (void)handler;
    zg_cpu_install(&chsc);
}

void zg_qdio_family_remove(void)
{
    zg_cpu_remove(&chsc, 1);
}

void zg_qdio_family_mark(DEVBLK *dev, bool ours)
{
    (void)dev;
    (void)ours;
}

bool zg_qdio_family_establish(struct zg_device *device, const struct zg_qdio_layout *layout)
{
    (void)device;
    (void)layout;
    return false;
}

void zg_qdio_family_queue_interrupt(DEVBLK *dev)
{
    QUEUE_IO_INTERRUPT(&dev->pciioint);
    UPDATE_IC_IOPENDING();
}
