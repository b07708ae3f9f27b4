#include "tests/unit/support/fake_cpu.h"

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define SIE_CRYCB_DESIGNATION 0xFC

static enum zg_facility_state facilities[ZG_CPU_FACILITIES];
static bool claimed[ZG_CPU_SLOTS];
static _Atomic enum zg_reset reset;

static void touch(struct fake_page *page, enum zg_cpu_access access)
{
    page->referenced |= access != ZG_CPU_STORE_CHECK;
    page->changed |= access == ZG_CPU_STORE;
}

static uint8_t *map(struct zg_cpu *cpu, uint64_t address, size_t length, int space,
                    enum zg_cpu_access access)
{
    struct fake_cpu *fake = (struct fake_cpu *)cpu;
    assert(length >= 1 && length <= zg_cpu_room(address));
    assert(address == (address & cpu->address_mask));
    const size_t at = address % FAKE_CPU_STORAGE;
    struct fake_page *page = &fake->pages[at / ZG_CPU_PAGE_SIZE];
    if (page->invalid || (page->protected && access != ZG_CPU_FETCH)) {
        fake->fault_address = address;
        longjmp(fake->exception, 1);
    }
    if (space != ZG_CPU_REAL)
        fake->spaces_used |= 1U << space;
    touch(page, access);
    return fake->storage + at;
}

static uint8_t *map_absolute(struct zg_cpu *cpu, uint64_t address, enum zg_cpu_access access)
{
    struct fake_cpu *fake = (struct fake_cpu *)cpu;
    if (address >= FAKE_CPU_STORAGE)
        return NULL;
    touch(&fake->pages[address / ZG_CPU_PAGE_SIZE], access);
    return fake->storage + address;
}

static void run_host(struct zg_cpu *cpu)
{
    struct fake_cpu *fake = (struct fake_cpu *)cpu;
    fake->host_runs++;
    if (fake->host_handler)
        fake->host_handler(fake);
}

static void claim(uint16_t opcode, bool is_claimed)
{
    claimed[zg_cpu_slot(opcode)] = is_claimed;
}

static void set_facility(unsigned bit, enum zg_facility_state state)
{
    facilities[bit] = state;
}

static void quiesce(void)
{
}

static enum zg_reset pending_reset(struct zg_cpu *cpu)
{
    (void)cpu;
    return reset;
}

static void rearm_reset(void)
{
    reset = ZG_RESET_NONE;
}

static void attach(void)
{
    static const struct zg_cpu_host host = {claim, set_facility, quiesce, pending_reset,
                                            rearm_reset};
    zg_cpu_attach(&host);
}

void fake_cpu_attach(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, attach);
}

struct fake_cpu *fake_cpu_new(void)
{
    static const struct zg_cpu_ops ops = {map, map_absolute, run_host};
    fake_cpu_attach();
    struct fake_cpu *fake = calloc(1, sizeof *fake);
    assert(fake);
    fake->cpu = (struct zg_cpu){.ops = &ops,
                                .inst = fake->inst,
                                .gr = fake->gr,
                                .ar = fake->ar,
                                .cc = &fake->cc,
                                .address_mask = ZG_CPU_AMODE64,
                                .zarch = true};
    return fake;
}

enum zg_cpu_result fake_cpu_run(struct fake_cpu *fake, const uint8_t *inst, size_t length)
{
    assert(length <= sizeof fake->inst);
    memcpy(fake->inst, inst, length);
    if (setjmp(fake->exception) == 0)
        return zg_cpu_dispatch(&fake->cpu);
    const size_t page = fake->fault_address % FAKE_CPU_STORAGE / ZG_CPU_PAGE_SIZE;
    return fake->pages[page].invalid ? ZG_PGM_PAGE_TRANSLATION : ZG_PGM_PROTECTION;
}

enum zg_cpu_result fake_cpu_rrf(struct fake_cpu *fake, uint16_t opcode, unsigned r1, unsigned r2,
                                unsigned r3)
{
    const uint8_t inst[] = {opcode >> 8, opcode & 0xFF, r3 << 4, r1 << 4 | r2};
    return fake_cpu_run(fake, inst, sizeof inst);
}

void fake_cpu_enter_sie(struct fake_cpu *fake, uint32_t crycb_designation)
{
    memset(fake->state_description, 0, sizeof fake->state_description);
    for (int i = 0; i < 4; i++)
        fake->state_description[SIE_CRYCB_DESIGNATION + i] = crycb_designation >> (24 - 8 * i);
    fake->cpu.sie = fake->state_description;
    fake->cpu.sie_format2 = true;
}

void fake_cpu_reset(enum zg_reset kind)
{
    if (kind > reset)
        reset = kind;
}

enum zg_facility_state fake_cpu_facility(unsigned bit)
{
    return facilities[bit];
}

bool fake_cpu_is_claimed(uint16_t opcode)
{
    return claimed[zg_cpu_slot(opcode)];
}
