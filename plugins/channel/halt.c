/*
 * HALT SUBCHANNEL and CLEAR SUBCHANNEL for a zgear device on Hercules' channel, as under t+ and
 * CHANNEL HOST.
 *
 * Hercules 3.13 does not tell a device of a clear, so a command that waits would wait for ever.
 * Hyperion reports both functions complete at once, and the thread that still runs the program
 * later posts a second status, perhaps into the next program. Both channels do the right thing if
 * the function is only marked as pending, and the running thread is left to find it.
 */
#include "plugins/channel/channel.h"

#include "base/clock.h"

enum {
    OPCODE_CSCH = 0xB230,
    OPCODE_HSCH = 0xB231,
    CC_STARTED = 0
};

#define CLEAR_NS ZG_NS_PER_S
#define POLL_NS  (50 * ZG_NS_PER_US)

static DEVBLK *operand(const struct zg_cpu *cpu)
{
    DEVBLK *dev = zg_channel_operand(cpu);

    return dev && dev->pmcw.flag5 & PMCW5_E ? dev : NULL;
}

static bool has_thread(const DEVBLK *dev)
{
    return (dev->busy || dev->startpending) && !dev->suspended &&
           !(dev->scsw.flag3 & SCSW3_AC_SUSP);
}

static bool has_final_status(const DEVBLK *dev)
{
    BYTE control = dev->scsw.flag3 & SCSW3_SC;

    return control & SCSW3_SC_PEND && control != (SCSW3_SC_PEND | SCSW3_SC_INTER);
}

static enum zg_cpu_result halt_subchannel(struct zg_cpu *cpu, void *context)
{
    DEVBLK *dev = operand(cpu);
    enum zg_cpu_result result = ZG_CPU_PASS;

    (void)context;
    if (!dev)
        return ZG_CPU_PASS;
    obtain_lock(&dev->lock);
    if (dev->scsw.flag2 & (SCSW2_AC_HALT | SCSW2_AC_CLEAR) || has_final_status(dev)) {
        release_lock(&dev->lock);
        return ZG_CPU_PASS;
    }
    if (has_thread(dev)) {
        dev->scsw.flag2 |= SCSW2_FC_HALT | SCSW2_AC_HALT;
        zg_cpu_set_cc(cpu, CC_STARTED);
        result = ZG_CPU_DONE;
    }
    zg_subchannel_stop(dev->dev_data, ZG_STOP_HALT);
    release_lock(&dev->lock);
    return result;
}

/*
 * A guest takes the first status after a clear for its completion, so none should come between. If
 * the command does not end, the function stays pending, as its condition code allows.
 */
static void await_clear(DEVBLK *dev)
{
    for (uint64_t end = zg_monotonic_now() + CLEAR_NS; zg_monotonic_now() < end;) {
        obtain_lock(&dev->lock);

        bool pending = dev->scsw.flag2 & SCSW2_AC_CLEAR && has_thread(dev);

        release_lock(&dev->lock);
        if (!pending)
            return;
        zg_sleep(POLL_NS);
    }
    zg_message("ZGR087W", "%04X stays clear pending, since its command has not ended", dev->devnum);
}

static enum zg_cpu_result clear_subchannel(struct zg_cpu *cpu, void *context)
{
    DEVBLK *dev = operand(cpu);

    (void)context;
    if (!dev)
        return ZG_CPU_PASS;
    obtain_lock(&dev->lock);

    bool running = has_thread(dev);
    /* An OSA's data device presents nothing before the clear, and waits for this CPU's work. */
    bool qdio = dev->scsw.flag2 & SCSW2_Q;

    if (running)
        dev->scsw.flag2 |= SCSW2_FC_CLEAR | SCSW2_AC_CLEAR;
    zg_subchannel_stop(dev->dev_data, ZG_STOP_CLEAR);
    release_lock(&dev->lock);
    if (!running)
        return ZG_CPU_PASS;

    if (!qdio)
        await_clear(dev);
    /* On 3.13 the program may have ended just before it could see the mark. */
    if (dev->scsw.flag2 & SCSW2_AC_CLEAR && !has_thread(dev))
        return ZG_CPU_PASS;
    zg_cpu_set_cc(cpu, CC_STARTED);
    return ZG_CPU_DONE;
}

void zg_halt_install(void)
{
    static struct zg_instruction instructions[] = {
        {.opcode = OPCODE_CSCH, .run = clear_subchannel},
        {.opcode = OPCODE_HSCH, .run = halt_subchannel},
    };
    static bool installed;

    for (size_t i = 0; !installed && i < ZG_COUNT(instructions); i++)
        zg_cpu_install(&instructions[i]);
    installed = true;
}
