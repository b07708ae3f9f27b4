#include "plugins/hercules_api.h"

#include "plugins/ap_host.h"

static void report_channel(void)
{
    machine_check_crwpend();
}

struct zg_ap_host zg_hercules_ap_host(void)
{
    return (struct zg_ap_host){.report_channel = report_channel};
}
