/* The QDIO-active subchannel, SIGNAL ADAPTER and program-controlled interruptions. */
#include "plugins/channel/qdio_family.h"

#include "base/cursor.h"
#include "plugins/channel/adapter_interrupt.h"
#include "plugins/channel/chsc.h"
#include "plugins/channel/css.h"
#include "plugins/channel/qdio.h"

enum {
    NETWORK_OPERATION = ZG_PNSO_REQUEST_SIZE << 16 | 0x003D, /* the first word of a request */
    OPERATION_SUBCHANNEL_SET = 5,                            /* offsets */
    OPERATION_SUBCHANNEL = 6,
    SIGA_NOT_OPERATIONAL = 3,
    DESCRIPTION_VALID_AND_CAPABLE = 0xC0,
    NEEDS_SIGA_READ_AND_WRITE = 0xE0,
    SYNCHRONIZES_ON_THIN = 0x08,
    SYNCHRONIZES_ON_PCI = 0x04,
    QEBSM_AVAILABLE_AND_ENABLED = 0x03,
    /* Unpublished. Stock Hyperion sets them, and z/VM has only ever met them set. */
    FURTHER_CHARACTERISTICS = 0x6000
};

static DEVHND plain; /* the handler before we amended it */

struct zg_device *zg_qdio_device(DEVBLK *dev)
{
    struct zg_device *device = zg_channel_device(dev);

    return device && device->type == &zg_osa_type ? device : NULL;
}

void zg_qdio_describe(const DEVBLK *dev, uint64_t token, uint8_t *description)
{
    struct zg_writer writer = zg_writer(description, ZG_QDIO_DESCRIPTION_SIZE);

    zg_put16(&writer, DESCRIPTION_VALID_AND_CAPABLE << 8);
    zg_put16(&writer, dev->subchan);
    zg_put16(&writer, 0); /* the queue format is an OSA's */
    zg_put8(&writer, NEEDS_SIGA_READ_AND_WRITE | SYNCHRONIZES_ON_PCI |
                         (zg_adapter_interrupts_available() ? SYNCHRONIZES_ON_THIN : 0) |
                         (token ? QEBSM_AVAILABLE_AND_ENABLED : 0));
    zg_put8(&writer, 0);
    zg_put16(&writer, 1); /* input queues */
    zg_put16(&writer, ZG_OSA_OUTPUT_QUEUES);
    zg_put16(&writer, 0);
    zg_put16(&writer, FURTHER_CHARACTERISTICS);
    zg_put64(&writer, token);
    zg_pad_to(&writer, ZG_QDIO_DESCRIPTION_SIZE);
}

static int signal_input(DEVBLK *dev, U32 queues)
{
    (void)queues; /* the adapter looks at all of them */
    return zg_qdio_device(dev) ? zg_osa_signal(zg_qdio_device(dev), false) : SIGA_NOT_OPERATIONAL;
}

static int signal_output(DEVBLK *dev, U32 queues)
{
    (void)queues;
    return zg_qdio_device(dev) ? zg_osa_signal(zg_qdio_device(dev), true) : SIGA_NOT_OPERATIONAL;
}

/*
 * The caller may or may not hold the device's lock, so this takes none. An interruption left
 * pending would be stored by TEST SUBCHANNEL in place of the halt's or the clear's.
 */
static void activate(struct zg_device *device, bool active)
{
    DEVBLK *dev = device->host;

    if (active) {
        __atomic_or_fetch(&dev->scsw.flag2, SCSW2_Q, __ATOMIC_SEQ_CST);
        return;
    }
    __atomic_and_fetch(&dev->scsw.flag2, (BYTE)~SCSW2_Q, __ATOMIC_SEQ_CST);
    DEQUEUE_IO_INTERRUPT(&dev->pciioint);
    memset(&dev->pciscsw, 0, sizeof dev->pciscsw);
    if (!(dev->pmcw.flag5 & PMCW5_E)) /* a system reset */
        zg_adapter_interrupt_withdraw();
}

static bool enabled(const struct zg_device *device)
{
    return ((const DEVBLK *)device->host)->pmcw.flag5 & PMCW5_E;
}

static bool clearing(const struct zg_device *device)
{
    return __atomic_load_n(&((const DEVBLK *)device->host)->scsw.flag2, __ATOMIC_SEQ_CST) &
           SCSW2_AC_CLEAR;
}

static bool still_runs(const DEVBLK *dev)
{
    return dev->busy && !(dev->scsw.flag2 & (SCSW2_FC_HALT | SCSW2_FC_CLEAR));
}

static bool interrupt(struct zg_device *device)
{
    DEVBLK *dev = device->host;

    if (!zg_try_interrupt_lock())
        return false;

    bool locked = try_obtain_lock(&dev->lock) == 0;

    /* Status that the guest has yet to test stands for this event too. */
    if (locked && still_runs(dev) && !(dev->pciscsw.flag3 & SCSW3_SC_PEND)) {
        dev->pciscsw = dev->scsw;
        dev->pciscsw.flag2 = SCSW2_Q | SCSW2_FC_START;
        dev->pciscsw.flag3 = SCSW3_AC_SCHAC | SCSW3_SC_INTER | SCSW3_SC_PEND;
        dev->pciscsw.unitstat = 0;
        dev->pciscsw.chanstat = CSW_PCI;
        zg_qdio_family_queue_interrupt(dev);
    }
    if (locked)
        release_lock(&dev->lock);
    zg_release_interrupt_lock();
    return locked;
}

/* With the device's lock. */
static void enter_path(DEVBLK *dev, uint8_t chpid)
{
    struct zg_device *device = zg_qdio_device(dev);

    dev->pmcw.chpid[0] = chpid;
    if (!device || !device->css)
        return;
    device->paths = (struct zg_paths){.count = 1, .chpid = {chpid}};
    zg_css_take(dev); /* it cannot fail a second time */
}

static int init_device(DEVBLK *dev, int argc, char *argv[])
{
    int result = plain.init(dev, argc, argv);
    uint8_t chpid;

    if (!zg_qdio_device(dev) || !zg_osa_chpid(zg_qdio_device(dev), &chpid))
        return result;
    dev->pmcw.flag4 |= PMCW4_Q;
    enter_path(dev, chpid);
    for (int i = 0; dev->group && i < dev->group->acount; i++) { /* any line may change it */
        DEVBLK *other = dev->group->memdev[i];

        if (other == dev)
            continue;
        obtain_lock(&other->lock);
        enter_path(other, chpid);
        release_lock(&other->lock);
    }
    zg_qdio_family_mark(dev, true);
    return result;
}

static int close_device(DEVBLK *dev)
{
    int result = plain.close(dev);

    dev->pmcw.flag4 &= ~PMCW4_Q;
    zg_qdio_family_mark(dev, false);
    return result;
}

static enum zg_cpu_result network_operation(struct zg_cpu *cpu, void *context)
{
    uint8_t request[ZG_PNSO_REQUEST_SIZE], response[ZG_PNSO_RESPONSE_SIZE];

    (void)context;
    if (!zg_chsc_take_request(cpu, request, sizeof request))
        return ZG_CPU_PASS;
    if (zg_load_be32(request) != NETWORK_OPERATION)
        return ZG_CPU_PASS;
    zg_cpu_probe(cpu, zg_chsc_block(cpu), (int)zg_cpu_r1(cpu), ZG_CPU_PAGE_SIZE,
                 ZG_CPU_STORE_CHECK);

    uint32_t set = (uint32_t)LCSS_TO_SSID(request[OPERATION_SUBCHANNEL_SET] >> 4 & 3);
    struct zg_device *device = zg_qdio_device(
        find_device_by_subchan(set << 16 | zg_load_be16(request + OPERATION_SUBCHANNEL)));
    size_t size = device ? zg_osa_list_addresses(device, request, response) : 0;

    if (size == 0)
        return ZG_CPU_PASS;
    return zg_chsc_respond(cpu, sizeof request, response, size);
}

static struct zg_instruction chsc = {.opcode = ZG_OPCODE_CHSC, .run = network_operation};

void zg_qdio_install(void)
{
    DEVHND *handler = zg_channel_handler(&zg_osa_type);

    if (!plain.init)
        plain = *handler;
    handler->init = init_device;
    handler->close = close_device;
    handler->siga_r = signal_input;
    handler->siga_w = signal_output;
    zg_qdio_family_install(handler);
    zg_cpu_install(&chsc);
    zg_qdio_host = (struct zg_qdio_host){
        .establish = zg_qdio_family_establish,
        .activate = activate,
        .enabled = enabled,
        .clearing = clearing,
        .interrupt = interrupt,
        .thin_interrupt = zg_adapter_interrupt_raise,
    };
}

void zg_qdio_remove(void)
{
    zg_cpu_remove(&chsc, 1);
    zg_qdio_family_remove();
}
