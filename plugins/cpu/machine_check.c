/*
 * Both hosts leave the vector registers out of a machine check. Linux takes them for lost: it kills
 * the running task, and a current kernel stops, even on a machine that has no such registers.
 *
 * Neither host has a hook there. Both ask one function for the interruption code, though, on the
 * CPU's thread and just before they save the other registers, and that call can be interposed.
 */
#include <dlfcn.h> /* first: Hercules 3.13 turns its functions into macros */

#include "plugins/hercules_api.h"

#include "base/host.h"
#include "base/interpose.h"
#include "control/message.h"
#include "plugins/cpu/machine_check.h"

#define VECTORS_VALID    UINT64_C(0x0000004000000000)
#define SAVE_AREA_ORIGIN (~UINT64_C(0x3FF))

enum {
    SAVE_AREA_DESIGNATION = 0x11B0, /* in the prefix area */
    VECTORS = 32,
    VECTOR_SIZE = 16
};

typedef int presenter(REGS *regs, U64 *code, U32 *damage, U64 *address);

static presenter *hosts_presenter;
static bool amended;

/* False if there are registers, and the guest has no area for them. */
static bool save_vectors(const REGS *regs)
{
#ifdef VR_D
    if (!FACILITY_ENABLED(129_ZVECTOR, regs))
        return true;

    uint64_t origin =
        zg_load_be64(regs->mainstor + regs->PX_L + SAVE_AREA_DESIGNATION) & SAVE_AREA_ORIGIN;
    uint8_t *area =
        origin ? zg_storage_map(origin, VECTORS * VECTOR_SIZE, 0, ZG_STORAGE_STORE) : NULL;

    for (size_t i = 0; area && i < VECTORS; i++) {
        zg_store_be64(area + i * VECTOR_SIZE, regs->VR_D(i, 0));
        zg_store_be64(area + i * VECTOR_SIZE + sizeof(uint64_t), regs->VR_D(i, 1));
    }
    return area != NULL;
#else
    (void)regs;
    return true;
#endif
}

static int present(REGS *regs, U64 *code, U32 *damage, U64 *address)
{
    int presents = hosts_presenter(regs, code, damage, address);

    if (presents && save_vectors(regs))
        *code |= VECTORS_VALID;
    return presents;
}

void zg_machine_checks_amend(void)
{
    static const char name[] = "z900_present_mck_interrupt";

    if (amended)
        return;
    hosts_presenter = (presenter *)(dlsym)(RTLD_DEFAULT, name);
    amended = hosts_presenter && zg_interpose(name, (void (*)(void))present);
    if (!amended)
        zg_message("ZGR078W",
                   "this Hercules is linked so that zgear cannot mend its machine checks; "
                   "a channel report may stop a Linux guest");
}

bool zg_machine_checks_amended(void)
{
    return amended;
}
