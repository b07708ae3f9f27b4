#include "plugins/channel/css.h"

#include "base/clock.h"
#include "ccw/css/choice.h"
#include "ccw/css/paths.h"
#include "plugins/channel/disk.h"
#include "plugins/cpu/cpu_adapter.h"

enum {
    OPCODE_CSCH = 0xB230,
    OPCODE_HSCH = 0xB231,
    OPCODE_SSCH = 0xB233,
    OPCODE_TSCH = 0xB235,
    OPCODE_RSCH = 0xB238,
    OPCODE_XSCH = 0xB276,
    OPERAND_ALIGNMENT = 4,
    DEVICE_CLASS = 10, /* in the characteristics */
    CLASS_CKD = 0x20
};

_Static_assert(sizeof(PMCW) == sizeof(struct zg_pmcw) && sizeof(SCSW) == sizeof(struct zg_scsw) &&
                   sizeof(ESW) == sizeof(struct zg_esw) && sizeof(ORB) >= sizeof(struct zg_orb),
               "Hercules keeps its blocks as the architecture lays them out");

static void lock(struct zg_device *device)
{
    DEVBLK *dev = device->host;

    obtain_lock(&dev->lock);
}

static void unlock(struct zg_device *device)
{
    DEVBLK *dev = device->host;

    release_lock(&dev->lock);
}

/* A program that we have suspended stays ours. Hercules' CCW trace and its I/O assist need its own.
 */
static bool keeps(struct zg_device *device, bool transport)
{
    const DEVBLK *dev = device->host;

    if (dev->busy || dev->startpending || dev->suspended)
        return true;
    if (transport || dev->scsw.flag3 & SCSW3_AC_SUSP)
        return false;
    return zg_channel_host_chosen(device->css) || zg_family_traces_ccws(dev) || dev->pmcw.zone ||
           dev->pmcw.flag27 & PMCW27_I;
}

/* SET CHANNEL MONITOR sets a zone's values, or with its A bit, those of the whole machine. */
static void get_monitor(const DEVBLK *dev, struct zg_css_settings *settings)
{
#ifdef _FEATURE_IO_ASSIST
    const ZPBLK *zone = &sysblk.zpb[dev->pmcw.zone % ZG_COUNT(sysblk.zpb)];

    if (zone->mbm) {
        settings->measuring = true;
        settings->measurement_key = zone->mbk >> 4;
        settings->measurement_origin = zone->mbo;
        return;
    }
#endif
    (void)dev;
    settings->measuring = sysblk.mbm;
    settings->measurement_key = sysblk.mbk >> 4;
    settings->measurement_origin = sysblk.mbo;
}

static void get_settings(struct zg_device *device, struct zg_css_settings *settings)
{
    const DEVBLK *dev = device->host;
    bool delayed = sysblk.iodelay > 0 && dev->devchar[DEVICE_CLASS] == CLASS_CKD;

    *settings = (struct zg_css_settings){
        .address_limit = sysblk.addrlimval,
        .sense_length = ZG_MIN(dev->numsense, (unsigned)ZG_SENSE_SIZE),
        .delay_ns = delayed ? sysblk.iodelay * ZG_NS_PER_US : 0,
    };
    get_monitor(dev, settings);
}

static void set_busy(struct zg_device *device, bool busy)
{
    DEVBLK *dev = device->host;

    dev->busy = busy;
    zg_family_set_active(dev, busy);
}

static bool set_pending(struct zg_device *device, enum zg_status_kind kind, bool pending)
{
    DEVBLK *dev = device->host;
    IOINT *interruptions[] = {[ZG_STATUS_OF_PCI] = &dev->pciioint,
                              [ZG_STATUS_OF_FUNCTION] = &dev->ioint,
                              [ZG_STATUS_UNSOLICITED] = &dev->attnioint};

    if (kind == ZG_STATUS_OF_PCI)
        dev->pcipending = pending;
    else if (kind == ZG_STATUS_OF_FUNCTION)
        dev->pending = pending;
    else
        dev->attnpending = pending;
    return zg_family_set_queued(interruptions[kind], pending);
}

/* Hyperion tells the CPUs only of a flag that was off. 3.13's macros shift into an int's sign. */
__attribute__((no_sanitize("shift"))) static void announce(void *cpu)
{
    REGS *regs = cpu;

    OBTAIN_INTLOCK(regs);
    OFF_IC_IOPENDING;
    UPDATE_IC_IOPENDING();
    RELEASE_INTLOCK(regs);
}

static void observe(struct zg_device *device, const struct zg_transfer *transfer)
{
    zg_disk_note_path_group(device->host, transfer);
}

bool zg_css_take(DEVBLK *dev)
{
    static const struct zg_css_host host = {
        .lock = lock,
        .unlock = unlock,
        .keeps = keeps,
        .get_settings = get_settings,
        .set_busy = set_busy,
        .set_pending = set_pending,
        .announce = announce,
        .observe = observe,
        .report = zg_chsc_report,
    };
    struct zg_css_blocks blocks = {
        .pmcw = (struct zg_pmcw *)&dev->pmcw,
        .orb = (struct zg_orb *)&dev->orb,
        .scsw = {[ZG_STATUS_OF_PCI] = (struct zg_scsw *)&dev->pciscsw,
                 [ZG_STATUS_OF_FUNCTION] = (struct zg_scsw *)&dev->scsw,
                 [ZG_STATUS_UNSOLICITED] = (struct zg_scsw *)&dev->attnscsw},
        .esw = (struct zg_esw *)&dev->esw,
        .ecw = dev->ecw,
    };

    return zg_css_attach(dev->dev_data, &host, &blocks);
}

/* The device that register 1 names, or NULL. Whatever is wrong with an instruction, Hercules says.
 */
static struct zg_device *operand(const struct zg_cpu *cpu)
{
    DEVBLK *dev = zg_channel_operand(cpu);
    struct zg_device *device = dev ? zg_subchannel_device(dev->dev_data) : NULL;

    if (!device || !device->css || !device->type->synchronous)
        return NULL;
    zg_channel_notice_reset(device);
    return device;
}

static enum zg_cpu_result conclude(struct zg_cpu *cpu, int code)
{
    if (code == ZG_CSS_PASS)
        return ZG_CPU_PASS;
    zg_cpu_set_cc(cpu, (unsigned)code);
    return ZG_CPU_DONE;
}

static bool is_valid(const struct zg_cpu *cpu, const struct zg_orb *orb)
{
    return !(orb->controls & (ZG_ORB_RESERVED | (cpu->zarch ? 0 : ZG_ORB_MIDAW))) &&
           zg_load_be32(orb->program) <= INT32_MAX;
}

static enum zg_cpu_result start_subchannel(struct zg_cpu *cpu, void *context)
{
    struct zg_device *device = operand(cpu);
    uint64_t address = zg_cpu_s_address(cpu);
    struct zg_orb orb;

    (void)context;
    if (!device || address % OPERAND_ALIGNMENT)
        return ZG_CPU_PASS;
    zg_cpu_read(cpu, address, (int)zg_cpu_b2(cpu), &orb, sizeof orb);
    if (!is_valid(cpu, &orb))
        return ZG_CPU_PASS;
    zg_channel_follow_number(device->host);

    int code = zg_css_ssch(device->css, &orb, zg_herc_regs(cpu));

    zg_herc_regs(cpu)->siocount += code != ZG_CSS_PASS;
    return conclude(cpu, code);
}

static enum zg_cpu_result test_subchannel(struct zg_cpu *cpu, void *context)
{
    struct zg_device *device = operand(cpu);
    uint64_t address = zg_cpu_s_address(cpu);
    struct zg_irb irb;

    (void)context;
    if (!device || address % OPERAND_ALIGNMENT)
        return ZG_CPU_PASS;
    zg_cpu_probe(cpu, address, (int)zg_cpu_b2(cpu), sizeof irb, ZG_CPU_STORE_CHECK);

    int code = zg_css_tsch(device->css, &irb, zg_herc_regs(cpu));

    if (code != ZG_CSS_PASS)
        zg_cpu_write(cpu, address, (int)zg_cpu_b2(cpu), &irb, sizeof irb);
    return conclude(cpu, code);
}

struct function {
    int (*run)(struct zg_css *css, void *cpu);
};

static enum zg_cpu_result run_function(struct zg_cpu *cpu, void *context)
{
    const struct function *function = context;
    struct zg_device *device = operand(cpu);

    return device ? conclude(cpu, function->run(device->css, zg_herc_regs(cpu))) : ZG_CPU_PASS;
}

void zg_css_install(void)
{
    static struct function functions[] = {
        {zg_css_rsch}, {zg_css_hsch}, {zg_css_csch}, {zg_css_xsch}};
    static struct zg_instruction instructions[] = {
        {.opcode = OPCODE_SSCH, .run = start_subchannel},
        {.opcode = OPCODE_TSCH, .run = test_subchannel},
        {.opcode = OPCODE_RSCH, .run = run_function, .context = &functions[0]},
        {.opcode = OPCODE_HSCH, .run = run_function, .context = &functions[1]},
        {.opcode = OPCODE_CSCH, .run = run_function, .context = &functions[2]},
        {.opcode = OPCODE_XSCH, .run = run_function, .context = &functions[3]},
    };
    static bool installed;

    if (installed)
        return;
    for (size_t i = 0; i < ZG_COUNT(instructions); i++)
        zg_cpu_install(&instructions[i]);
    zg_chsc_install();
    zg_sclp_install();
    zg_console_register(zg_channel_verbs);
    zg_console_register(zg_path_verbs);
    installed = true;
}
