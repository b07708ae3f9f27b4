#include "plugins/hercules_api.h"

#include "base/cpu.h"
#include "plugins/channel/adapter_interrupt.h"
#include "plugins/cpu/configuration_file.h"
#include "plugins/cpu/machine_check.h"
#include "plugins/modules/ap_host.h"

enum {
    SERVICE_CALL = 0xB220,
    SCCB_RESPONSE = 6,
    AP_FACILITY_BYTE = 3,
    AP_RECONFIGURATION = 0x01
};

/* The SCLP's facilities, which Hercules exports and declares in no header. */
extern BYTE s390_scpinfo_ifm[8], z900_scpinfo_ifm[8];

#ifdef ZG_HYPERION
static bool guest_uses_vectors(void)
{
    bool uses = false;

    OBTAIN_INTLOCK(NULL);
    for (int cpu = 0; cpu < sysblk.hicpu; cpu++)
        uses = uses || (IS_CPU_ONLINE(cpu) && sysblk.regs[cpu]->CR_L(0) & CR0_VOP);
    RELEASE_INTLOCK(NULL);
    return uses;
}

static void stop_workers(void *unused)
{
    (void)unused;
    zg_ap_stop_workers();
}

/* Hyperion frees main storage, where the workers set indicators, before it unloads modules. */
static void watch_shutdown(bool watch)
{
    if (watch)
        hdl_addshut("zgear-ap", stop_workers, NULL);
    else
        hdl_delshut(stop_workers, NULL);
}
#else
static bool guest_uses_vectors(void)
{
    return false;
}

static void watch_shutdown(bool watch)
{
    (void)watch;
}
#endif

/*
 * Unless they are amended, Hyperion's machine checks neither save the vector registers nor call
 * them valid, and Linux then kills the task that was running. Such a guest is left to its own scan.
 */
static void report_channel(void)
{
    if (!zg_machine_checks_amended() && guest_uses_vectors())
        zg_message("ZGC015I", "The guest uses vector registers, so it is not interrupted; it finds "
                              "the change at its next scan, which in Linux is within 30 seconds");
    else
        machine_check_crwpend();
}

static void *(*earlier_hook)(U32 command, void *sccb, REGS *regs);

/* Hercules has checked the SCCB, and raises the service signal afterwards. */
static void *answer_service_call(U32 command, void *sccb, REGS *regs)
{
    uint16_t response = zg_ap_service_call(command);

    if (response == 0)
        return earlier_hook ? earlier_hook(command, sccb, regs) : NULL;
    zg_store_be16((uint8_t *)sccb + SCCB_RESPONSE, response);
    return sccb;
}

/* Hercules resets its hooks whenever a module comes or goes, so ours is set at each use. */
static enum zg_cpu_result set_hook(struct zg_cpu *cpu, void *context)
{
    (void)cpu;
    (void)context;
    if (debug_sclp_unknown_command != answer_service_call) {
        earlier_hook = debug_sclp_unknown_command;
        debug_sclp_unknown_command = answer_service_call;
    }
    return ZG_CPU_PASS;
}

static struct zg_instruction servc = {.opcode = SERVICE_CALL, .run = set_hook};

static void offer_reconfiguration(bool offered)
{
    if (offered && zg_cpu_install(&servc)) {
        s390_scpinfo_ifm[AP_FACILITY_BYTE] |= AP_RECONFIGURATION;
        z900_scpinfo_ifm[AP_FACILITY_BYTE] |= AP_RECONFIGURATION;
        return;
    }
    s390_scpinfo_ifm[AP_FACILITY_BYTE] &= ~AP_RECONFIGURATION;
    z900_scpinfo_ifm[AP_FACILITY_BYTE] &= ~AP_RECONFIGURATION;
    zg_cpu_remove(&servc, 1);
    if (debug_sclp_unknown_command == answer_service_call)
        debug_sclp_unknown_command = earlier_hook;
}

bool zg_ap_attach(struct zg_error *error)
{
    const struct zg_ap_host host = {
        .interrupt = zg_adapter_interrupts_available() ? zg_adapter_interrupt_raise : NULL,
        .withdraw = zg_adapter_interrupt_withdraw,
        .report_channel = report_channel,
        .offer_reconfiguration = offer_reconfiguration,
        .configuration = zg_configuration_file(),
    };

    if (!zg_ap_init(&host, error))
        return false;
    watch_shutdown(true);
    return true;
}

void zg_ap_detach(void)
{
    watch_shutdown(false);
    zg_ap_fini();
}
