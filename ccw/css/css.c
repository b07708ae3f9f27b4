/* The I/O instructions, as changes of a subchannel's state. */
#include "ccw/css/css_private.h"

#include "base/rules/channel.h"

#include <stdlib.h>
#include <string.h>

enum {
    CC_DONE = 0,
    CC_STATUS_PENDING = 1,
    CC_NO_STATUS = 1, /* of TEST SUBCHANNEL */
    CC_BUSY = 2,
    CC_NOT_APPLICABLE = 2,
    CC_NOT_OPERATIONAL = 3
};

bool zg_css_attach(struct zg_subchannel *subchannel, const struct zg_css_host *host,
                   const struct zg_css_blocks *blocks)
{
    struct zg_device *device = zg_subchannel_device(subchannel);
    struct zg_css *css = device->css;

    if (!css) {
        css = calloc(1, sizeof *css);
        if (!css)
            return false;
        css->program.subchannel = subchannel;
        css->program.device = device;
        css->program.host = host;
        css->blocks = *blocks;
        zg_css_init_execution(css);
        device->css = css;
    }
    zg_paths_leave(css);
    zg_paths_enter(css, &device->paths);
    return true;
}

struct zg_css *zg_css_next(const struct zg_css *css)
{
    struct zg_subchannel *subchannel = zg_subchannel_next(css ? css->program.subchannel : NULL);

    while (subchannel && !zg_subchannel_device(subchannel)->css)
        subchannel = zg_subchannel_next(subchannel);
    return subchannel ? zg_subchannel_device(subchannel)->css : NULL;
}

void zg_css_reset(struct zg_css *css)
{
    css->queued = false;
    css->program.orders |= ZG_ORDER_ABANDON;
}

static bool is_pending(const struct zg_css *css, enum zg_status_kind kind)
{
    return css->blocks.scsw[kind]->status & ZG_STATUS_PENDING;
}

/* The kind that TEST SUBCHANNEL would store, or ZG_STATUS_KINDS. */
static enum zg_status_kind first_pending(const struct zg_css *css)
{
    enum zg_status_kind kind = 0;

    while (kind < ZG_STATUS_KINDS && !is_pending(css, kind))
        kind++;
    return kind;
}

static bool has_status(const struct zg_css *css)
{
    return first_pending(css) != ZG_STATUS_KINDS;
}

static void withdraw_status(struct zg_css *css)
{
    for (enum zg_status_kind kind = 0; kind < ZG_STATUS_KINDS; kind++)
        zg_css_set_pending(css, kind, false);
}

static void dequeue_start(struct zg_css *css)
{
    css->queued = false;
    css->program.host->set_busy(css->program.device, false);
}

static bool is_under_way(enum zg_css_state state)
{
    return state == ZG_CSS_PENDING || state == ZG_CSS_ACTIVE;
}

/* A suspended program outlasts a devinit, which closes the device too. */
void zg_css_detach(struct zg_css *css)
{
    if (is_under_way(zg_css_state(css)) || has_status(css)) {
        if (is_under_way(zg_css_state(css)))
            dequeue_start(css);
        withdraw_status(css);
        *zg_css_scsw(css) = (struct zg_scsw){0};
    }
    zg_css_reset(css);
    zg_paths_leave(css);
}

/* True, with the lock held, unless the instruction is the host's to run. */
static bool claim(struct zg_css *css, bool transport, enum zg_css_state *state)
{
    enum {
        USABLE = ZG_PMCW_ENABLED | ZG_PMCW_VALID
    };

    zg_css_lock(css);
    *state = zg_css_state(css);
    if (css->paths.count > 0 && (css->blocks.pmcw->flags & USABLE) == USABLE &&
        (is_under_way(*state) || !css->program.host->keeps(css->program.device, transport)))
        return true;
    zg_css_unlock(css);
    return false;
}

static int release(struct zg_css *css, int code)
{
    zg_css_unlock(css);
    return code;
}

static int release_and_announce(struct zg_css *css, int code, void *cpu)
{
    zg_css_unlock_and_announce(css, has_status(css), cpu);
    return code;
}

int zg_css_ssch(struct zg_css *css, const struct zg_orb *orb, void *cpu)
{
    struct zg_pmcw *pmcw = css->blocks.pmcw;
    bool transport = orb->flags & ZG_ORB_TRANSPORT;
    enum zg_css_state state;

    if (!claim(css, transport, &state))
        return ZG_CSS_PASS;
    if (transport && !css->paths.transport)
        return release(css, ZG_CSS_PASS);
    if (!(orb->paths & pmcw->installed_paths & pmcw->available_paths))
        return release(css, CC_NOT_OPERATIONAL);
    if (has_status(css))
        return release(css, CC_STATUS_PENDING);
    if (state != ZG_CSS_IDLE &&
        !(state == ZG_CSS_SUSPENDED &&
          zg_channel_rules[css->program.device->origin.host].start_replaces_suspended))
        return release(css, CC_BUSY);

    struct zg_orb *kept = css->blocks.orb;

    *kept = *orb;
    if (transport) { /* the other bits are reserved there */
        kept->key &= ZG_ORB_KEY;
        kept->flags = ZG_ORB_TRANSPORT;
    }
    memcpy(pmcw->parameter, orb->parameter, sizeof pmcw->parameter);
    pmcw->logical_paths = orb->paths;
    pmcw->not_operational_paths = 0;
    *zg_css_scsw(css) = (struct zg_scsw){
        .key = kept->key & (ZG_ORB_KEY | ZG_ORB_SUSPENDABLE),
        .flags = transport ? ZG_SCSW_TRANSPORT : kept->flags & ZG_SCSW_FROM_ORB,
        .function = ZG_FUNCTION_START | ZG_START_PENDING,
    };
    zg_css_launch(css, cpu);
    return CC_DONE;
}

/* A program that has yet to suspend keeps the resume until it does, and fetches that CCW again. */
int zg_css_rsch(struct zg_css *css, void *cpu)
{
    struct zg_scsw *scsw = zg_css_scsw(css);
    enum zg_css_state state;

    if (!claim(css, false, &state))
        return ZG_CSS_PASS;
    if (has_status(css))
        return release(css, CC_STATUS_PENDING);
    if (state == ZG_CSS_IDLE || !(scsw->key & ZG_ORB_SUSPENDABLE) ||
        (scsw->function & (ZG_FUNCTIONS | ZG_RESUME_PENDING)) != ZG_FUNCTION_START)
        return release(css, CC_NOT_APPLICABLE);
    scsw->function |= ZG_RESUME_PENDING;
    if (state != ZG_CSS_SUSPENDED)
        return release(css, CC_DONE);
    css->blocks.pmcw->not_operational_paths = 0;
    zg_css_launch(css, cpu);
    return CC_DONE;
}

static void order(struct zg_css *css, unsigned order, enum zg_stop why)
{
    css->program.orders |= order;
    zg_subchannel_stop(css->program.subchannel, why);
}

/* A halt has one status. A PCI that the guest has yet to test becomes part of it. */
int zg_css_hsch(struct zg_css *css, void *cpu)
{
    struct zg_scsw *scsw = zg_css_scsw(css);
    enum zg_css_state state;

    if (!claim(css, false, &state))
        return ZG_CSS_PASS;
    if (state == ZG_CSS_ENDED || is_pending(css, ZG_STATUS_UNSOLICITED))
        return release(css, CC_STATUS_PENDING);
    if (state == ZG_CSS_ACTIVE && scsw->function & (ZG_HALT_PENDING | ZG_CLEAR_PENDING))
        return release(css, CC_BUSY);

    bool pci = is_pending(css, ZG_STATUS_OF_PCI) ||
               (is_pending(css, ZG_STATUS_OF_FUNCTION) && state == ZG_CSS_SUSPENDED &&
                scsw->subchannel_status & ZG_PCI);

    withdraw_status(css);
    if (state == ZG_CSS_ACTIVE) {
        css->pci_owed = pci && !(scsw->function & ZG_QDIO_ACTIVE); /* its queues are gone */
        scsw->function |= ZG_FUNCTION_HALT | ZG_HALT_PENDING;
        order(css, ZG_ORDER_HALT, ZG_STOP_HALT);
        return release_and_announce(css, CC_DONE, cpu);
    }
    if (state == ZG_CSS_IDLE)
        scsw->function = scsw->status = 0;
    else
        scsw->subchannel_status = pci ? ZG_PCI : 0;
    dequeue_start(css);
    scsw->function |= ZG_FUNCTION_HALT;
    scsw->status |= pci ? ZG_INTERMEDIATE : 0;
    zg_css_set_pending(css, ZG_STATUS_OF_FUNCTION, true);
    return release_and_announce(css, CC_DONE, cpu);
}

/* The first status after a clear is its completion, which comes once no more data can move. */
int zg_css_csch(struct zg_css *css, void *cpu)
{
    enum zg_css_state state;

    if (!claim(css, false, &state))
        return ZG_CSS_PASS;
    withdraw_status(css);
    if (state == ZG_CSS_ACTIVE) {
        *zg_css_scsw(css) = (struct zg_scsw){.function = ZG_FUNCTION_CLEAR | ZG_CLEAR_PENDING};
        order(css, ZG_ORDER_CLEAR, ZG_STOP_CLEAR);
    } else {
        dequeue_start(css);
        zg_css_complete_clear(css);
    }
    return release_and_announce(css, CC_DONE, cpu);
}

static void interrogate(struct zg_css *css)
{
    struct zg_scsw *scsw = zg_css_scsw(css);
    uint32_t tcw = zg_load_be32(css->blocks.orb->program);

    if (!zg_tcw_interrogate(&css->program.run.reach, tcw))
        return;
    zg_store_be32(scsw->address, tcw);
    scsw->flags |= ZG_SCSW_INTERROGATED;
    scsw->status |= ZG_INTERMEDIATE;
    zg_css_set_pending(css, ZG_STATUS_OF_FUNCTION, true);
}

/* What the device is working on cannot be cancelled, but in transport mode it can be asked about.
 */
int zg_css_xsch(struct zg_css *css, void *cpu)
{
    struct zg_scsw *scsw = zg_css_scsw(css);
    enum zg_css_state state;

    if (!claim(css, false, &state))
        return ZG_CSS_PASS;
    if (has_status(css))
        return release(css, CC_STATUS_PENDING);
    if (state == ZG_CSS_ACTIVE && css->blocks.orb->flags & ZG_ORB_TRANSPORT &&
        (scsw->function & ZG_FUNCTIONS) == ZG_FUNCTION_START)
        interrogate(css);
    if (state != ZG_CSS_PENDING && state != ZG_CSS_SUSPENDED)
        return release_and_announce(css, CC_NOT_APPLICABLE, cpu);
    dequeue_start(css);
    scsw->function = scsw->status = 0;
    return release(css, CC_DONE);
}

int zg_css_tsch(struct zg_css *css, struct zg_irb *irb, void *cpu)
{
    enum zg_css_state state;

    if (!claim(css, false, &state))
        return ZG_CSS_PASS;

    enum zg_status_kind first = first_pending(css);
    enum zg_status_kind kind = first == ZG_STATUS_KINDS ? ZG_STATUS_OF_FUNCTION : first;
    struct zg_scsw *scsw = css->blocks.scsw[kind];
    uint8_t path = css->blocks.pmcw->last_path;

    *irb = (struct zg_irb){.scsw = *scsw, .esw.last_path = path ? path : ZG_FIRST_PATH};
    if (kind == ZG_STATUS_OF_FUNCTION || scsw->flags & ZG_SCSW_EXTENDED_CONTROL) {
        irb->esw = *css->blocks.esw;
        memcpy(irb->ecw, css->blocks.ecw, sizeof irb->ecw);
    }
    zg_css_set_pending(css, kind, false);
    if (first == ZG_STATUS_KINDS)
        return release(css, CC_NO_STATUS);
    if (kind != ZG_STATUS_OF_FUNCTION || state == ZG_CSS_ENDED)
        scsw->function = scsw->status = 0;
    else
        scsw->flags &=
            css->blocks.orb->flags & ZG_ORB_TRANSPORT ? ~ZG_SCSW_INTERROGATED : ~ZG_SCSW_ZERO_CODE;

    /* The interruption that led here may have been that of the status which is left. */
    if (has_status(css))
        zg_css_set_pending(css, first_pending(css), true);
    return release_and_announce(css, CC_DONE, cpu);
}

/* Without it Linux issues Sense, and overwrites the answer if that comes as quickly as ours. */
static void add_concurrent_sense(struct zg_css *css)
{
    css->blocks.scsw[ZG_STATUS_UNSOLICITED]->flags = ZG_SCSW_EXTENDED_CONTROL;
    *css->blocks.esw = (struct zg_esw){.last_path = css->blocks.pmcw->last_path,
                                       .report_flags = ZG_ESW_CONCURRENT_SENSE,
                                       .sense_count = ZG_SENSE_SIZE};
    for (size_t i = 0; i < ZG_SENSE_SIZE; i++)
        css->blocks.ecw[i] = css->program.device->signal_sense[i];
}

int zg_css_signal(struct zg_css *css, uint8_t status)
{
    enum zg_css_state state;

    if (!claim(css, false, &state))
        return ZG_CSS_PASS;
    if (is_under_way(state) || has_status(css))
        return release(css, CC_STATUS_PENDING);

    uint8_t path = atomic_exchange(&css->program.device->signal_path, 0);

    if (path != 0)
        css->blocks.pmcw->last_path = path;
    *css->blocks.scsw[ZG_STATUS_UNSOLICITED] =
        (struct zg_scsw){.status = ZG_ALERT, .device_status = status};
    if (status & ZG_UNIT_CHECK && css->blocks.pmcw->controls & ZG_PMCW_CONCURRENT_SENSE)
        add_concurrent_sense(css);
    zg_css_set_pending(css, ZG_STATUS_UNSOLICITED, true);
    return release_and_announce(css, CC_DONE, NULL);
}
