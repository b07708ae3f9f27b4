/* Everything by which a guest can tell that the machine has an AP bus. */
#include "crypto/ap/bus/instructions.h"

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

static bool installed;

static void offer(bool offered)
{
    const struct zg_ap_host *host = zg_ap_get_host();
    enum zg_facility_state state = offered ? ZG_FACILITY_ON : ZG_FACILITY_HOST;

    zg_cpu_set_facility(FACILITY_QUERY_CONFIGURATION, state);
    zg_cpu_set_facility(FACILITY_TEST_FACILITIES, state);
    if (zg_ap_has_interruptions())
        zg_cpu_set_facility(FACILITY_INTERRUPTIONS, state);
    if (host->offer_reconfiguration)
        host->offer_reconfiguration(offered);
    installed = offered;
}

bool zg_ap_install(struct zg_error *error)
{
    for (size_t i = 0; i < ZG_COUNT(instructions) && !zg_ap_get_host()->check_only; i++) {
        if (!zg_cpu_install(&instructions[i])) {
            zg_cpu_remove(instructions, i);
            return zg_fail(error, "ZGC008E", "this Hercules does not take instruction %04X",
                           instructions[i].opcode);
        }
    }
    offer(true);
    return true;
}

void zg_ap_uninstall(void)
{
    if (!installed)
        return;
    offer(false);
    zg_cpu_remove(instructions, ZG_COUNT(instructions));
}

bool zg_ap_is_installed(void)
{
    return installed;
}
