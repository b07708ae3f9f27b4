/*
 * The service processor's commands for channel paths. Hercules only lists the paths, and raises its
 * interruption before a list could be amended, so all three commands are answered here. That is
 * only while some disk has a path of zgear's own.
 */
#include "plugins/channel/css.h"

#include "ccw/css/paths.h"
#include "plugins/cpu/cpu_adapter.h"

enum {
    OPCODE_SERVC = 0xB220,
    CC_BUSY = 2,
    PREFIX_SIZE = 2 * ZG_CPU_PAGE_SIZE,
    HAS_PATH_RECONFIGURATION = 0x20, /* in the first byte of the facilities */

    PATH_IN_COMMAND = 0xFF00,
    READ_PATHS = 0x00030001,
    DECONFIGURE_PATH = 0x000E0001,
    CONFIGURE_PATH = 0x000F0001,

    HEADER_SIZE = 8,
    RESPONSE = 6,
    MAP_SIZE = ZG_CHPIDS / 8,

    INFORMED = 0x0010,
    COMPLETED = 0x0020,
    NOTHING_TO_DO = 0x0120,
    UNKNOWN_RESOURCE = 0x03F0,
    IMPROPER_RESOURCE = 0x05F0
};

struct path_list {
    uint8_t installed[MAP_SIZE], standby[MAP_SIZE], configured[MAP_SIZE];
};

/* The facilities, which Hercules exports and declares in no header. */
extern BYTE s390_scpinfo_ifm[8], z900_scpinfo_ifm[8];

static unsigned devices_on(uint8_t chpid)
{
    unsigned count = 0;

    for (const DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev)
        for (unsigned path = 0; dev->pmcw.flag5 & PMCW5_V && path < ZG_MAX_PATHS; path++)
            count += dev->pmcw.pim & ZG_FIRST_PATH >> path && dev->pmcw.chpid[path] == chpid;
    return count;
}

static uint16_t list_paths(struct zg_cpu *cpu, uint64_t address)
{
    struct path_list list = {0};

    for (unsigned chpid = 0; chpid < ZG_CHPIDS; chpid++) {
        uint8_t bit = devices_on((uint8_t)chpid) > 0 ? 0x80 >> chpid % 8 : 0;

        list.installed[chpid / 8] |= bit;
        (zg_chpid_is_standby((uint8_t)chpid) ? list.standby : list.configured)[chpid / 8] |= bit;
    }
    zg_cpu_write_absolute(cpu, address + HEADER_SIZE, &list, sizeof list);
    return INFORMED;
}

/* A path cannot be taken from Hercules' own devices, nor from those that pass for them. */
static uint16_t configure(uint8_t chpid, bool configured)
{
    unsigned devices = devices_on(chpid);

    if (devices == 0)
        return UNKNOWN_RESOURCE;
    if (zg_chpid_is_standby(chpid) != configured)
        return NOTHING_TO_DO;
    if (!configured && zg_chpid_own_devices(chpid) < devices)
        return IMPROPER_RESOURCE;
    zg_chpid_configure(chpid, configured);
    return COMPLETED;
}

static void offer(bool offered)
{
    BYTE *const facilities[] = {s390_scpinfo_ifm, z900_scpinfo_ifm};

    for (size_t i = 0; i < ZG_COUNT(facilities); i++)
        *facilities[i] =
            (*facilities[i] & ~HAS_PATH_RECONFIGURATION) | (offered ? HAS_PATH_RECONFIGURATION : 0);
}

/* Whatever is wrong with a block, Hercules says. One outside both prefix areas is absolute. */
static bool has_room(struct zg_cpu *cpu, uint32_t address, size_t size)
{
    uint8_t header[HEADER_SIZE];

    if (address % HEADER_SIZE || address < PREFIX_SIZE ||
        address - zg_herc_regs(cpu)->PX_L < PREFIX_SIZE ||
        !zg_cpu_read_absolute(cpu, address, header, sizeof header))
        return false;
    return zg_load_be16(header) >= size &&
           address % ZG_CPU_PAGE_SIZE + zg_load_be16(header) <= ZG_CPU_PAGE_SIZE;
}

__attribute__((no_sanitize("shift"))) static bool is_busy(REGS *regs)
{
    OBTAIN_INTLOCK(regs);

    bool busy = IS_IC_SERVSIG && sysblk.servparm & SERVSIG_ADDR;

    RELEASE_INTLOCK(regs);
    return busy;
}

__attribute__((no_sanitize("shift"))) static void signal_end(REGS *regs, uint32_t address)
{
    OBTAIN_INTLOCK(regs);
    sysblk.servparm = (sysblk.servparm & ~SERVSIG_ADDR) | address;
    ON_IC_SERVSIG;
    RELEASE_INTLOCK(regs);
}

static enum zg_cpu_result service_call(struct zg_cpu *cpu, void *context)
{
    const uint32_t word = (uint32_t)cpu->gr[zg_cpu_r1(cpu)], command = word & ~PATH_IN_COMMAND;
    const uint32_t address = (uint32_t)cpu->gr[zg_cpu_r2(cpu)];
    const bool lists = command == READ_PATHS, offered = zg_any_disk_has_own_path();
    uint8_t response[sizeof(uint16_t)];

    (void)context;
    if (cpu->problem_state || cpu->sie)
        return ZG_CPU_PASS;
    offer(offered);
    if (!offered || !(lists || command == CONFIGURE_PATH || command == DECONFIGURE_PATH) ||
        !has_room(cpu, address, HEADER_SIZE + (lists ? sizeof(struct path_list) : 0)))
        return ZG_CPU_PASS;
    if (is_busy(zg_herc_regs(cpu))) {
        zg_cpu_set_cc(cpu, CC_BUSY);
        return ZG_CPU_DONE;
    }
    zg_store_be16(response, lists ? list_paths(cpu, address)
                                  : configure((uint8_t)(word >> 8), command == CONFIGURE_PATH));
    zg_cpu_write_absolute(cpu, address + RESPONSE, response, sizeof response);
    signal_end(zg_herc_regs(cpu), address);
    zg_cpu_set_cc(cpu, 0);
    return ZG_CPU_DONE;
}

void zg_sclp_install(void)
{
    static struct zg_instruction servc = {.opcode = OPCODE_SERVC, .run = service_call};

    zg_cpu_install(&servc);
}
