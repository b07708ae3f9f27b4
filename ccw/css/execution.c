/* The start function: which thread runs a program, and the status that comes of it. */
#include "ccw/css/css_private.h"

#include "base/clock.h"
#include "ccw/css/ccw.h"
#include "ccw/css/record.h"
#include "control/fault.h"
#include "control/trace.h"

#include <string.h>

enum {
    MEASUREMENT_SIZE = 32,
    MEASURED_STARTS = 0, /* offsets in the block */
    MEASURED_SAMPLES = 2,
    MEASURED_CONNECT_TIME = 4,
    CHECKS = ZG_PROGRAM_CHECK | ZG_PROTECTION_CHECK,
    CHANNEL_FAILURES = ZG_CHANNEL_CONTROL_CHECK | ZG_INTERFACE_CONTROL_CHECK
};

#define MEASUREMENT_UNIT_NS (128 * ZG_NS_PER_US)
#define PAUSE_NS            (20 * ZG_NS_PER_US)

static const struct zg_event transport_event = {"transport-program", ZG_TRACE_COMMAND};
static const struct zg_event check_event = {"channel-check", ZG_TRACE_REJECT};

static bool in_transport_mode(const struct zg_css *css)
{
    return css->program.run.orb.flags & ZG_ORB_TRANSPORT;
}

/* Hercules 3.13 does not announce a reset, but it has wiped the SCSW by then. */
static bool is_abandoned(const struct zg_css *css)
{
    return css->program.orders & ZG_ORDER_ABANDON || !(zg_css_scsw(css)->function & ZG_FUNCTIONS);
}

enum zg_css_state zg_css_state(const struct zg_css *css)
{
    const struct zg_scsw *scsw = zg_css_scsw(css);
    uint8_t control = scsw->status & ZG_STATUS_CONTROL;
    bool halted = scsw->function & ZG_FUNCTION_HALT;

    if (control & ZG_STATUS_PENDING && (control != (ZG_INTERMEDIATE | ZG_STATUS_PENDING) || halted))
        return ZG_CSS_ENDED;
    if (css->running && !is_abandoned(css))
        return ZG_CSS_ACTIVE;
    if (!(scsw->function & ZG_FUNCTION_START))
        return ZG_CSS_IDLE;
    if (css->queued)
        return ZG_CSS_PENDING;
    return scsw->status & ZG_SUSPENDED ? ZG_CSS_SUSPENDED : ZG_CSS_IDLE;
}

void zg_css_set_pending(struct zg_css *css, enum zg_status_kind kind, bool pending)
{
    struct zg_scsw *scsw = css->blocks.scsw[kind];

    scsw->status = pending ? scsw->status | ZG_STATUS_PENDING : scsw->status & ~ZG_STATUS_CONTROL;
    css->withdrawn |= css->program.host->set_pending(css->program.device, kind, pending);
}

void zg_css_unlock_and_announce(struct zg_css *css, bool has_status, void *cpu)
{
    bool announces = has_status || css->withdrawn;

    css->withdrawn = false;
    zg_css_unlock(css);
    if (announces)
        css->program.host->announce(cpu);
}

static void set_busy(struct zg_css *css, bool busy)
{
    css->program.host->set_busy(css->program.device, busy);
}

/* Only one thread at a time adds to a counter, so it needs no locked instruction. */
static void count(_Atomic uint64_t *counter)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + 1,
                          memory_order_relaxed);
}

/* NULL if there is none. As on the hosts, a block out of reach ends the subchannel's measuring. */
static uint8_t *measurement_block(struct zg_css *css)
{
    uint8_t *block = css->measured ? zg_storage_map(css->measurement_block, MEASUREMENT_SIZE,
                                                    css->measurement_key, ZG_STORAGE_STORE)
                                   : NULL;

    if (css->measured && !block)
        css->blocks.pmcw->flags &= ~ZG_PMCW_MEASURED;
    css->measured = block != NULL;
    return block;
}

static void measure_start(struct zg_css *css, const struct zg_css_settings *settings)
{
    const struct zg_pmcw *pmcw = css->blocks.pmcw;

    css->measured = settings->measuring && pmcw->flags & ZG_PMCW_MEASURED;
    css->measurement_key = settings->measurement_key;
    css->measurement_block =
        settings->measurement_origin + zg_load_be16(pmcw->measurement_index) * MEASUREMENT_SIZE;

    uint8_t *block = measurement_block(css);

    if (!block)
        return;
    zg_store_be16(block + MEASURED_STARTS, zg_load_be16(block + MEASURED_STARTS) + 1);
    css->began_ns = zg_now();
}

static void measure_end(struct zg_css *css)
{
    uint8_t *block = measurement_block(css);

    if (!block)
        return;

    uint64_t elapsed = css->unmeasured_ns + zg_now() - css->began_ns;

    css->unmeasured_ns = elapsed % MEASUREMENT_UNIT_NS;
    zg_store_be16(block + MEASURED_SAMPLES, zg_load_be16(block + MEASURED_SAMPLES) + 1);
    zg_store_be32(block + MEASURED_CONNECT_TIME,
                  zg_load_be32(block + MEASURED_CONNECT_TIME) + elapsed / MEASUREMENT_UNIT_NS);
}

static struct zg_reach reach_of(const struct zg_css *css, uint64_t limit)
{
    uint8_t mode = css->blocks.orb->flags & ZG_ORB_ADDRESS_LIMIT ? css->blocks.pmcw->flags : 0;

    return (struct zg_reach){
        .key = css->blocks.orb->key >> 4,
        .low = mode & ZG_PMCW_ABOVE_LIMIT ? limit : 0,
        .high = mode & ZG_PMCW_BELOW_LIMIT ? limit : UINT64_MAX,
    };
}

/* The subchannel becomes active, and the calling thread gets the program. */
static void begin_with(struct zg_css *css, const struct zg_css_settings *settings, bool may_block)
{
    struct zg_program *program = &css->program;
    struct zg_scsw *scsw = zg_css_scsw(css);
    struct zg_pmcw *pmcw = css->blocks.pmcw;
    const struct zg_orb *orb = css->blocks.orb;
    uint8_t paths = orb->paths & pmcw->installed_paths & pmcw->available_paths;

    program->run = (struct zg_run){
        .orb = *orb,
        .reach = reach_of(css, settings->address_limit),
        .path = paths ? zg_paths_select(pmcw, paths) : 0,
        .pathless = paths == 0,
        .sense_length = pmcw->controls & ZG_PMCW_CONCURRENT_SENSE ? settings->sense_length : 0,
        .delay_ns = settings->delay_ns,
        .next = scsw->function & ZG_RESUME_PENDING && !(scsw->function & ZG_START_PENDING)
                    ? zg_load_be32(scsw->address) - ZG_CCW_SIZE
                    : zg_load_be32(orb->program),
    };
    program->run.first = program->run.address = program->run.next;
    program->tcw.decoded = false;
    program->tcw.size = program->tcw.offset = 0;
    program->may_block = may_block;
    program->effort = 0;
    if (program->orders) /* an atomic store costs a locked instruction */
        program->orders = 0;
    if (css->queued)
        css->queued = false;

    css->running = true;
    css->pci_owed = false;
    pmcw->last_path = ZG_FIRST_PATH >> program->run.path;
    scsw->function &= ~(ZG_START_PENDING | ZG_RESUME_PENDING);
    scsw->status = (scsw->status & ZG_STATUS_CONTROL) | ZG_ACTIVE;
    measure_start(css, settings);
    count(&css->starts);
    if (in_transport_mode(css))
        count(&css->starts_in_transport_mode);
}

static void begin(struct zg_css *css, bool may_block)
{
    struct zg_css_settings settings;

    css->program.host->get_settings(css->program.device, &settings);
    begin_with(css, &settings, may_block);
}

static void store_extended_status(struct zg_css *css)
{
    *css->blocks.esw = (struct zg_esw){.last_path = css->blocks.pmcw->last_path};
    memset(css->blocks.ecw, 0, ZG_SENSE_SIZE);
}

static void store_run(struct zg_css *css)
{
    const struct zg_run *run = &css->program.run;
    struct zg_scsw *scsw = zg_css_scsw(css);

    zg_store_be32(scsw->address, run->address);
    scsw->device_status = run->device_status;
    scsw->subchannel_status = run->subchannel_status;
    zg_store_be16(scsw->count, run->count);
    store_extended_status(css);
    measure_end(css);
}

static void complete_start(struct zg_css *css)
{
    const struct zg_run *run = &css->program.run;
    struct zg_scsw *scsw = zg_css_scsw(css);
    struct zg_esw *esw = css->blocks.esw;
    bool usual = run->device_status == ZG_DONE && !(run->subchannel_status & ~ZG_PCI);
    bool interrogated = in_transport_mode(css) && scsw->flags & ZG_SCSW_INTERROGATED;

    store_run(css);
    scsw->function &= ~ZG_HALT_PENDING;
    scsw->status = ZG_PRIMARY | ZG_SECONDARY | (usual ? 0 : ZG_ALERT);
    if (css->pci_owed)
        scsw->subchannel_status |= ZG_PCI;
    if (scsw->subchannel_status & ZG_PCI || interrogated)
        scsw->status |= ZG_INTERMEDIATE;

    /* Whoever waits for the initial status has had no deferred condition code instead. */
    if (run->orb.flags & ZG_ORB_INITIAL_STATUS && !run->initial_status_given &&
        run->subchannel_status & CHECKS)
        scsw->flags |= ZG_SCSW_ZERO_CODE;
    if (run->subchannel_status & CHANNEL_FAILURES) {
        scsw->key |= ZG_SCSW_LOGOUT;
        esw->logout[0] = ZG_ESW_LAST_PATH_VALID;
    }
    if (run->device_status & ZG_UNIT_CHECK && run->sense_length && !in_transport_mode(css)) {
        scsw->flags |= ZG_SCSW_EXTENDED_CONTROL;
        esw->report_flags = ZG_ESW_CONCURRENT_SENSE;
        esw->sense_count = (uint8_t)run->sense_length;
        memcpy(css->blocks.ecw, css->sense, run->sense_length);
    }
    zg_css_set_pending(css, ZG_STATUS_OF_FUNCTION, true);
}

/* A device that has had a command ends it. One that has had none has nothing to say. */
static void complete_halt(struct zg_css *css)
{
    struct zg_run *run = &css->program.run;
    struct zg_scsw *scsw = zg_css_scsw(css);

    run->device_status = run->reached_device ? ZG_DONE : 0;
    complete_start(css);
    if (!run->reached_device)
        scsw->status &= ZG_INTERMEDIATE | ZG_STATUS_PENDING;
}

void zg_css_complete_clear(struct zg_css *css)
{
    struct zg_pmcw *pmcw = css->blocks.pmcw;

    pmcw->operational_paths = UINT8_MAX;
    pmcw->not_operational_paths = pmcw->last_path = 0;
    *zg_css_scsw(css) = (struct zg_scsw){.function = ZG_FUNCTION_CLEAR};
    zg_css_set_pending(css, ZG_STATUS_OF_FUNCTION, true);
}

/* A PCI flag in the suspending CCW comes with this status, and stands for any earlier one. */
static void complete_suspension(struct zg_css *css)
{
    struct zg_scsw *scsw = zg_css_scsw(css);
    bool pci = css->program.run.subchannel_status & ZG_PCI;

    store_run(css);
    scsw->status = (scsw->status & ZG_STATUS_CONTROL) | ZG_SUSPENDED;
    if (pci)
        zg_css_set_pending(css, ZG_STATUS_OF_PCI, false);
    if (pci || !(css->program.run.orb.flags & ZG_ORB_QUIET_SUSPENSION)) {
        scsw->status |= ZG_INTERMEDIATE;
        zg_css_set_pending(css, ZG_STATUS_OF_FUNCTION, true);
    }
}

static void call_worker(struct zg_css *css, void *cpu);

/* With no lock. True: a resume came before the suspension, and the program goes on. */
static bool conclude(struct zg_css *css, enum zg_outcome outcome, void *cpu)
{
    struct zg_program *program = &css->program;
    struct zg_scsw *scsw = zg_css_scsw(css);

    zg_css_lock(css);

    bool abandoned = is_abandoned(css);

    if (!abandoned && !program->orders && outcome == ZG_SUSPENDS &&
        scsw->function & ZG_RESUME_PENDING) {
        zg_store_be32(scsw->address, program->run.address);
        measure_end(css);
        begin(css, program->may_block);
        zg_css_unlock(css);
        return true;
    }
    if (!abandoned) {
        set_busy(css, false);
        if (program->orders & ZG_ORDER_CLEAR)
            zg_css_complete_clear(css);
        else if (outcome == ZG_ENDS)
            complete_start(css);
        else if (program->orders)
            complete_halt(css);
        else
            complete_suspension(css);
    }
    css->running = false;

    bool has_status = !abandoned && scsw->status & ZG_STATUS_PENDING;
    bool has_successor = css->queued;

    zg_css_unlock_and_announce(css, has_status, cpu);
    if (has_successor)
        call_worker(css, cpu);
    return false;
}

static void trace_check(const struct zg_css *css)
{
    const struct zg_run *run = &css->program.run;
    bool transport = in_transport_mode(css);
    struct zg_ccw ccw = {.address = run->address};

    if (!transport)
        zg_ccw_fetch(&run->reach, run->orb.flags, run->address - ZG_CCW_SIZE, &ccw);
    ZG_TRACE(css->program.device->target, &check_event, ZG_TEXT("name", transport ? "TCW" : "CCW"),
             ZG_VARYING_HEX("address", ccw.address), ZG_HEX("code", ccw.code),
             ZG_HEX("flags", ccw.flags),
             ZG_TEXT("reason", run->subchannel_status & ZG_PROGRAM_CHECK ? "program check"
                                                                         : "protection check"),
             ZG_PROGRAM_FIELD(css->program.device));
}

static void trace(const struct zg_css *css)
{
    const struct zg_run *run = &css->program.run;
    struct zg_target target = css->program.device->target;

    if (in_transport_mode(css))
        ZG_TRACE(target, &transport_event, ZG_HEX("tcw", run->address),
                 ZG_NUMBER("path", run->path),
                 ZG_NUMBER("moved", css->program.tcw.decoded ? css->program.tcw.moved : 0),
                 ZG_HEX("device_status", run->device_status),
                 ZG_HEX("subchannel_status", run->subchannel_status));
    if (run->subchannel_status & CHECKS)
        trace_check(css);
}

/* With the device entered. A halt, a clear or a reset cuts it short. */
static void delay(struct zg_program *program)
{
    if (program->run.delay_ns > 0 && program->may_block)
        zg_device_sleep(program->device, program->run.delay_ns);
}

/*
 * With the device entered, which this leaves. A reset or a detach closes an abandoned chain
 * itself, and by now the open one may be another program's.
 */
static enum zg_outcome run_on_device(struct zg_css *css)
{
    struct zg_program *program = &css->program;
    struct zg_run *run = &program->run;
    enum zg_outcome outcome = ZG_STOPS;

    css->on_device = true;
    if (!(program->orders & ZG_ORDER_ABANDON)) {
        if (!run->chain_open)
            zg_subchannel_open_chain(program->subchannel);
        run->chain_open = true;
        outcome = in_transport_mode(css) ? zg_tcw_run(program) : zg_ccw_run(program);
    }
    if (outcome != ZG_NEEDS_WORKER && !(program->orders & ZG_ORDER_ABANDON)) {
        zg_subchannel_close_chain(program->subchannel);
        if (run->device_status & ZG_UNIT_CHECK && run->sense_length && !in_transport_mode(css)) {
            memcpy(css->sense, program->device->sense, ZG_SENSE_SIZE);
            memset(program->device->sense, 0, ZG_SENSE_SIZE);
        }
        trace(css);
        delay(program);
    }
    css->on_device = false;
    zg_subchannel_leave(program->subchannel);
    return outcome;
}

static void hand_over(struct zg_css *css, void *cpu)
{
    zg_css_lock(css);
    css->handed_over = true;
    zg_css_unlock(css);
    call_worker(css, cpu);
}

/* With the device entered. */
static void run_on_cpu(struct zg_css *css, void *cpu)
{
    enum zg_outcome outcome = run_on_device(css);

    /* A resume that came from another CPU meanwhile is rare enough to leave to the worker. */
    if (outcome == ZG_NEEDS_WORKER || conclude(css, outcome, cpu))
        hand_over(css, cpu);
}

static void run_on_worker(struct zg_css *css)
{
    struct zg_program *program = &css->program;
    enum zg_outcome outcome;

    program->may_block = true;
    program->effort = 0;
    do {
        count(&css->starts_by_worker);
        if (!program->run.chain_open && program->run.pathless) {
            outcome = zg_program_fail(program, ZG_INTERFACE_CONTROL_CHECK);
        } else if (!program->run.chain_open && zg_paths_fail(css)) {
            outcome = ZG_ENDS;
        } else {
            zg_subchannel_enter(program->subchannel, true);
            outcome = run_on_device(css);
        }
    } while (conclude(css, outcome, NULL));
}

/* Whether the caller now has a program to run. */
static bool take_program(struct zg_css *css, bool only_if_handed_over)
{
    zg_css_lock(css);

    bool taken = css->handed_over;

    if (!taken && !only_if_handed_over && !css->running && zg_css_state(css) == ZG_CSS_PENDING) {
        begin(css, true);
        taken = true;
    }
    css->handed_over = false;
    zg_css_unlock(css);
    return taken;
}

static void work(void *context)
{
    struct zg_css *css = context;
    bool taken = take_program(css, true);

    if (!taken) {
        /* The start stays pending, where it can be cancelled, until the device is free. */
        zg_subchannel_enter(css->program.subchannel, true);
        zg_subchannel_leave(css->program.subchannel);
        taken = take_program(css, false);
    }
    if (taken)
        run_on_worker(css);
}

/* The chain that a failure leaves open, with its locks, is closed by the next program's start. */
static void call_worker(struct zg_css *css, void *cpu)
{
    int failure = zg_job_call(&css->job);
    char number[ZG_TARGET_TEXT_SIZE];

    if (failure == 0 || !take_program(css, false))
        return;
    zg_message("ZGR080E", "%s has a channel-control check, since no thread could be started: %s",
               zg_target_text(css->program.device->target, number), strerror(failure));
    conclude(css, zg_program_fail(&css->program, ZG_CHANNEL_CONTROL_CHECK), cpu);
}

void zg_css_launch(struct zg_css *css, void *cpu)
{
    const struct zg_pmcw *pmcw = css->blocks.pmcw;
    struct zg_css_settings settings;

    css->program.host->get_settings(css->program.device, &settings);

    bool at_once = cpu && !css->running && settings.delay_ns == 0 &&
                   !zg_faults_armed_for(css->program.device->target) &&
                   css->blocks.orb->paths & pmcw->installed_paths & pmcw->available_paths &&
                   zg_subchannel_enter(css->program.subchannel, false);

    set_busy(css, true);
    if (at_once)
        begin_with(css, &settings, false);
    else
        css->queued = true;
    zg_css_unlock(css);
    if (at_once)
        run_on_cpu(css, cpu);
    else
        call_worker(css, cpu);
}

static bool store_intermediate_status(struct zg_css *css, bool pci, uint32_t address)
{
    const struct zg_orb *orb = &css->program.run.orb;
    enum zg_status_kind kind = pci ? ZG_STATUS_OF_PCI : ZG_STATUS_OF_FUNCTION;
    struct zg_scsw *scsw = css->blocks.scsw[kind];

    if (is_abandoned(css))
        return false;
    if (css->program.orders) {
        css->pci_owed |= pci;
        return false;
    }
    if (pci)
        *scsw = (struct zg_scsw){.key = orb->key & ZG_ORB_KEY,
                                 .flags = orb->flags & ZG_ORB_FORMAT_1,
                                 .function = ZG_FUNCTION_START,
                                 .subchannel_status = ZG_PCI};
    else
        scsw->flags |= ZG_SCSW_ZERO_CODE;
    scsw->status = ZG_ACTIVE | ZG_INTERMEDIATE;
    zg_store_be32(scsw->address, address);
    zg_css_set_pending(css, kind, true);
    return true;
}

static void interrupt(struct zg_program *program, bool pci, uint32_t address)
{
    struct zg_css *css = (struct zg_css *)program;

    delay(program);
    zg_subchannel_leave(program->subchannel);
    zg_css_lock(css);
    zg_css_unlock_and_announce(css, store_intermediate_status(css, pci, address), NULL);
    zg_subchannel_enter(program->subchannel, true);
}

/* A mutex that is taken again at once would starve the console. */
static void pause_briefly(struct zg_program *program)
{
    zg_subchannel_leave(program->subchannel);
    zg_sleep(PAUSE_NS);
    zg_subchannel_enter(program->subchannel, true);
}

void zg_css_init_execution(struct zg_css *css)
{
    css->program.interrupt = interrupt;
    css->program.pause = pause_briefly;
    css->job = (struct zg_job){.run = work, .context = css};
}
