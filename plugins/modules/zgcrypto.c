/* The zgcrypto module: CPACF, Crypto Express adapters, and what encrypted paging needs of IPTE. */
#include "crypto/cpacf/cpacf.h"
#include "plugins/cpu/ipte.h"
#include "plugins/modules/ap_host.h"
#include "plugins/modules/module.h"

static bool load(struct zg_error *error)
{
    if (!zg_cpacf_init())
        return zg_fail(error, "ZGC008E", "CPACF could not be installed");
    if (!zg_ap_attach(error)) {
        zg_cpacf_fini();
        return false;
    }
    zg_ipte_mend();
    return true;
}

static bool unload(struct zg_error *error)
{
    if (zg_ap_in_use())
        return zg_fail(error, "ZGC007E",
                       "the guest is using an adapter; shut it down and enter sysreset first");
    zg_ipte_restore();
    zg_ap_detach();
    zg_cpacf_fini();
    return true;
}

const struct zg_module zg_module = {
    .name = "zgcrypto",
    .load = load,
    .unload = unload,
    .has_state = true,
};
