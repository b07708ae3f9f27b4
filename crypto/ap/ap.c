#include "crypto/ap/ap.h"

#include "crypto/ap/bus/bus.h"
#include "crypto/ap/bus/instructions.h"
#include "crypto/ap/commands.h"

enum {
    FACILITY_QUERY_CONFIGURATION = 12,
    FACILITY_TEST_FACILITIES = 15,
    FACILITY_INTERRUPTIONS = 65
};

static struct zg_instruction instructions[] = {
    {.opcode = 0xB2AD, .run = zg_ap_nqap}, {.opcode = 0xB2AE, .run = zg_ap_dqap},
    {.opcode = 0xB2AF, .run = zg_ap_pqap}, {.opcode = 0xB239, .run = zg_ap_stcrw},
    {.opcode = 0xB25F, .run = zg_ap_chsc},
};

static void (*withdraw_interruptions)(void);

static void on_reset(enum zg_reset kind, void *context)
{
    (void)kind;
    (void)context;
    zg_ap_bus_reset();
    withdraw_interruptions();
}

static struct zg_reset_watch reset_watch = {.notify = on_reset};

static void set_facilities(enum zg_facility_state state)
{
    zg_cpu_set_facility(FACILITY_QUERY_CONFIGURATION, state);
    zg_cpu_set_facility(FACILITY_TEST_FACILITIES, state);
    if (zg_ap_has_interruptions())
        zg_cpu_set_facility(FACILITY_INTERRUPTIONS, state);
}

bool zg_ap_init(const struct zg_ap_host *host, struct zg_error *error)
{
    withdraw_interruptions = host->withdraw;
    zg_ap_bus_open(host);
    for (size_t i = 0; i < ZG_COUNT(instructions); i++) {
        if (!zg_cpu_install(&instructions[i])) {
            zg_cpu_remove(instructions, i);
            zg_ap_bus_close();
            return zg_fail(error, "ZGC008E", "this Hercules does not take instruction %04X",
                           instructions[i].opcode);
        }
    }
    set_facilities(ZG_FACILITY_ON);
    zg_cpu_watch_reset(&reset_watch);
    zg_fault_register(zg_ap_fault_kinds);
    zg_console_register(zg_ap_verbs);
    zg_console_register(zg_hsm_verbs);
    return true;
}

void zg_ap_fini(void)
{
    zg_console_unregister(zg_hsm_verbs);
    zg_console_unregister(zg_ap_verbs);
    set_facilities(ZG_FACILITY_HOST);
    zg_cpu_remove(instructions, ZG_COUNT(instructions));
    zg_cpu_unwatch_reset(&reset_watch);
    zg_ap_bus_close();
    zg_fault_unregister(zg_ap_fault_kinds);
}
