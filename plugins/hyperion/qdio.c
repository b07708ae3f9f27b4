/* Hyperion's further QDIO hooks, and QEBSM. */
#include "plugins/channel/qdio_family.h"

#include "base/cpu.h"
#include "base/host.h"
#include "osa/qdio/queue.h"
#include "plugins/hyperion/interfaces.h"

enum {
    OPCODE_SQBS = 0xEB8A,
    OPCODE_EQBS = 0xB99C,
    SIE_SIGA_CONTROL = 0x4F, /* the byte of the state description that has SIE_EC3_SIGA */
    CHSC_REFUSED = 3,
    LINK_ADDRESS = 0x0D00
};

/* The condition-code qualifiers of QEBSM. */
enum {
    ALL_DONE = 0,
    NO_SUCH_QUEUE = 3,
    STATE_CHANGES = 32
};

/* Hyperion's SIGA takes a token to be the complement of the subsystem-identification word. */
static uint64_t token_of(const DEVBLK *dev)
{
    return FACILITY_ENABLED_DEV(HERC_QEBSM) ? ~((uint64_t)dev->ssid << 16 | dev->subchan) : 0;
}

static int store_qdio_data(DEVBLK *dev, void *description)
{
    zg_qdio_describe(dev, token_of(dev), description);
    return 0;
}

static int set_indicators(DEVBLK *dev, void *block)
{
    struct zg_device *device = zg_qdio_device(dev);

    return device && zg_osa_set_indicators(device, block) ? 0 : CHSC_REFUSED;
}

static int synchronize(DEVBLK *dev, U32 outputs, U32 inputs)
{
    return outputs ? dev->hnd->siga_w(dev, outputs) : dev->hnd->siga_r(dev, inputs);
}

/* The layout lives in the device block, which a CPU can read whatever becomes of the adapter. */
bool zg_qdio_family_establish(struct zg_device *device, const struct zg_qdio_layout *layout)
{
    DEVBLK *dev = device->host;

    for (unsigned i = 0; i < layout->inputs; i++) {
        dev->qdio.i_slsbla[i] = layout->states[i].address;
        dev->qdio.i_slsblk[i] = layout->states[i].key;
    }
    for (unsigned i = 0; i < layout->outputs; i++) {
        dev->qdio.o_slsbla[i] = layout->states[layout->inputs + i].address;
        dev->qdio.o_slsblk[i] = layout->states[layout->inputs + i].key;
    }
    dev->qdio.i_qcnt = (int)layout->inputs;
    dev->qdio.o_qcnt = (int)layout->outputs;
    return token_of(dev) != 0;
}

static uint8_t *map_states(const DEVBLK *dev, uint32_t queue)
{
    const QDIO_DEV *qdio = &dev->qdio;
    uint32_t output = queue - (uint32_t)qdio->i_qcnt;

    if (queue < (uint32_t)qdio->i_qcnt)
        return zg_storage_map(qdio->i_slsbla[queue], ZG_QDIO_BUFFERS, qdio->i_slsblk[queue],
                              ZG_STORAGE_STORE);
    if (output < (uint32_t)qdio->o_qcnt)
        return zg_storage_map(qdio->o_slsbla[output], ZG_QDIO_BUFFERS, qdio->o_slsblk[output],
                              ZG_STORAGE_STORE);
    return NULL;
}

/*
 * Hyperion's own SQBS and EQBS take the state block's address for a real address of whoever runs
 * them, which under SIE is the wrong page; nor does its EQBS acknowledge. So ours get these.
 */
static enum zg_cpu_result queue_buffer_state(struct zg_cpu *cpu, void *context)
{
    bool sets = zg_cpu_opcode(cpu->inst) == OPCODE_SQBS;
    uint64_t *position = &cpu->gr[sets ? cpu->inst[1] >> 4 : zg_cpu_r1(cpu)];
    uint64_t *amount = &cpu->gr[sets ? cpu->inst[1] & 0x0F : zg_cpu_r3(cpu)];

    (void)context;
    if (!cpu->zarch || cpu->problem_state ||
        (cpu->sie && !(cpu->sie[SIE_SIGA_CONTROL] & SIE_EC3_SIGA)))
        return ZG_CPU_PASS;

    DEVBLK *dev = find_device_by_subchan((U32)~cpu->gr[1]);

    if (!zg_qdio_device(dev) || !token_of(dev) || !(dev->pmcw.flag5 & PMCW5_E))
        return ZG_CPU_PASS;

    uint8_t *states = map_states(dev, (uint32_t)(*position >> 32));
    unsigned index = (uint32_t)*position;
    unsigned count = ZG_MIN((uint32_t)*amount, (uint32_t)ZG_QDIO_BUFFERS);
    uint64_t qualifier = NO_SUCH_QUEUE;

    if (index >= ZG_QDIO_BUFFERS)
        return ZG_PGM_SPECIFICATION;
    if (states && sets) {
        zg_states_set(states, &index, &count, (uint8_t)zg_cpu_rsy_address(cpu));
    } else if (states) {
        uint64_t *state = &cpu->gr[zg_cpu_r2(cpu)];

        *state =
            (*state & ~UINT64_C(0xFF)) | zg_states_extract(states, &index, &count, *state >> 63);
    }
    if (states)
        qualifier = count ? STATE_CHANGES : ALL_DONE;
    *position = (*position & ~(uint64_t)UINT32_MAX) | index;
    *amount = qualifier << 32 | count;
    zg_cpu_set_cc(cpu, states ? count != 0 : 2);
    return ZG_CPU_DONE;
}

static struct zg_instruction instructions[] = {
    {.opcode = OPCODE_SQBS, .run = queue_buffer_state},
    {.opcode = OPCODE_EQBS, .run = queue_buffer_state},
};

void zg_qdio_family_install(DEVHND *handler)
{
    handler->siga_m = handler->siga_w;
    handler->siga_s = synchronize;
    handler->ssqd = store_qdio_data;
    handler->ssci = set_indicators;
    zg_interfaces_install();
    for (size_t i = 0; i < ZG_COUNT(instructions); i++)
        zg_cpu_install(&instructions[i]);
}

void zg_qdio_family_remove(void)
{
    zg_cpu_remove(instructions, ZG_COUNT(instructions));
}

void zg_qdio_family_mark(DEVBLK *dev, bool ours)
{
    dev->chptype[0] = ours ? ZG_OSA_CHANNEL_TYPE : 0;
    dev->qdio.thinint = 0;
    dev->fla[0] = ours && dev->group ? LINK_ADDRESS | (dev->group->memdev[0]->devnum & 0xFF) : 0;
    if (!ours)
        dev->qdio.i_qcnt = dev->qdio.o_qcnt = 0;
}

void zg_qdio_family_queue_interrupt(DEVBLK *dev)
{
    QUEUE_IO_INTERRUPT(&dev->pciioint, FALSE);
    UPDATE_IC_IOPENDING();
}
