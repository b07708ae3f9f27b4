#include "base/cpu.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#define ABSOLUTE_BLOCK 2048U

#define SIE_CRYCB_DESIGNATION 0xFC
#define CRYCB_ORIGIN          0x7FFFFFF8U
#define CRYCB_FORMAT          0x00000003U

static const struct zg_cpu_host *host;
static struct zg_instruction *_Atomic handlers[ZG_CPU_SLOTS];
static SLIST_HEAD(, zg_reset_watch) watches;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static uint64_t base_plus(const struct zg_cpu *cpu, int64_t high_displacement)
{
    const unsigned base = zg_cpu_b2(cpu);
    const int64_t displacement =
        high_displacement * 4096 + ((cpu->inst[2] & 0x0F) << 8 | cpu->inst[3]);
    return ((base ? cpu->gr[base] : 0) + (uint64_t)displacement) & cpu->address_mask;
}

uint64_t zg_cpu_s_address(const struct zg_cpu *cpu)
{
    return base_plus(cpu, 0);
}

uint64_t zg_cpu_rsy_address(const struct zg_cpu *cpu)
{
    return base_plus(cpu, (int8_t)cpu->inst[4]);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

void zg_cpu_probe(struct zg_cpu *cpu, uint64_t address, int space, size_t length,
                  enum zg_cpu_access access)
{
    for (size_t done = 0, step; done < length; done += step) {
        const uint64_t at = (address + done) & cpu->address_mask;
        step = smaller(length - done, zg_cpu_room(at));
        zg_cpu_map(cpu, at, step, space, access);
    }
}

void zg_cpu_read(struct zg_cpu *cpu, uint64_t address, int space, void *to, size_t length)
{
    for (size_t done = 0, step; done < length; done += step) {
        const uint64_t at = (address + done) & cpu->address_mask;
        step = smaller(length - done, zg_cpu_room(at));
        memcpy((uint8_t *)to + done, zg_cpu_map(cpu, at, step, space, ZG_CPU_FETCH), step);
    }
}

void zg_cpu_write(struct zg_cpu *cpu, uint64_t address, int space, const void *from, size_t length)
{
    if (length > zg_cpu_room(address & cpu->address_mask))
        zg_cpu_probe(cpu, address, space, length, ZG_CPU_STORE_CHECK);
    for (size_t done = 0, step; done < length; done += step) {
        const uint64_t at = (address + done) & cpu->address_mask;
        step = smaller(length - done, zg_cpu_room(at));
        memcpy(zg_cpu_map(cpu, at, step, space, ZG_CPU_STORE), (const uint8_t *)from + done, step);
    }
}

static bool absolute_exists(struct zg_cpu *cpu, uint64_t address, size_t length)
{
    const uint64_t last = address + length - 1;
    return length == 0 ||
           (last >= address && cpu->ops->map_absolute(cpu, last, ZG_CPU_STORE_CHECK) != NULL);
}

static size_t absolute_step(uint64_t address, size_t left)
{
    return smaller(left, ABSOLUTE_BLOCK - address % ABSOLUTE_BLOCK);
}

bool zg_cpu_read_absolute(struct zg_cpu *cpu, uint64_t address, void *to, size_t length)
{
    if (!absolute_exists(cpu, address, length))
        return false;
    for (size_t done = 0, step; done < length; done += step) {
        step = absolute_step(address + done, length - done);
        memcpy((uint8_t *)to + done, cpu->ops->map_absolute(cpu, address + done, ZG_CPU_FETCH),
               step);
    }
    return true;
}

bool zg_cpu_write_absolute(struct zg_cpu *cpu, uint64_t address, const void *from, size_t length)
{
    if (!absolute_exists(cpu, address, length))
        return false;
    for (size_t done = 0, step; done < length; done += step) {
        step = absolute_step(address + done, length - done);
        memcpy(cpu->ops->map_absolute(cpu, address + done, ZG_CPU_STORE),
               (const uint8_t *)from + done, step);
    }
    return true;
}

bool zg_cpu_sie_crycb(const struct zg_cpu *cpu, uint64_t *address, unsigned *format)
{
    if (!cpu->sie || !cpu->sie_format2)
        return false;
    const uint8_t *field = cpu->sie + SIE_CRYCB_DESIGNATION;
    const uint32_t designation =
        (uint32_t)field[0] << 24 | field[1] << 16 | field[2] << 8 | field[3];
    *address = designation & CRYCB_ORIGIN;
    *format = designation & CRYCB_FORMAT;
    return *address != 0;
}

void zg_cpu_attach(const struct zg_cpu_host *new_host)
{
    host = new_host;
}

bool zg_cpu_install(struct zg_instruction *instruction)
{
    const int slot = zg_cpu_slot(instruction->opcode);
    if (slot < 0 || !host)
        return false;
    pthread_mutex_lock(&lock);
    struct zg_instruction *const first = handlers[slot];
    struct zg_instruction *_Atomic *link =
        first && first->outermost ? &first->next : &handlers[slot];
    instruction->next = *link;
    *link = instruction;
    if (!first)
        host->claim(instruction->opcode, true);
    pthread_mutex_unlock(&lock);
    return true;
}

static void unlink_handler(struct zg_instruction *instruction)
{
    const int slot = zg_cpu_slot(instruction->opcode);
    if (slot < 0)
        return;
    for (struct zg_instruction *_Atomic *link = &handlers[slot]; *link; link = &(*link)->next) {
        if (*link != instruction)
            continue;
        *link = instruction->next;
        if (!handlers[slot])
            host->claim(instruction->opcode, false);
        return;
    }
}

void zg_cpu_remove(struct zg_instruction *instructions, size_t count)
{
    if (!host)
        return;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < count; i++)
        unlink_handler(&instructions[i]);
    pthread_mutex_unlock(&lock);
    host->quiesce();
}

void zg_cpu_set_facility(unsigned bit, enum zg_facility_state state)
{
    if (!host || bit >= ZG_CPU_FACILITIES)
        return;
    pthread_mutex_lock(&lock);
    host->set_facility(bit, state);
    pthread_mutex_unlock(&lock);
}

void zg_cpu_watch_reset(struct zg_reset_watch *watch)
{
    zg_cpu_poll_reset(); /* what came before is not this watcher's news */
    pthread_mutex_lock(&lock);
    SLIST_INSERT_HEAD(&watches, watch, link);
    pthread_mutex_unlock(&lock);
}

void zg_cpu_unwatch_reset(struct zg_reset_watch *watch)
{
    pthread_mutex_lock(&lock);
    SLIST_REMOVE(&watches, watch, zg_reset_watch, link);
    pthread_mutex_unlock(&lock);
}

/* Rearming comes last, so that other CPUs wait here until every watcher has been told. */
static void announce_reset(void)
{
    pthread_mutex_lock(&lock);
    const enum zg_reset kind = host->pending_reset(NULL);
    if (kind != ZG_RESET_NONE) {
        struct zg_reset_watch *watch;
        SLIST_FOREACH(watch, &watches, link)
        watch->notify(kind, watch->context);
        host->rearm_reset();
    }
    pthread_mutex_unlock(&lock);
}

void zg_cpu_poll_reset(void)
{
    if (host && host->pending_reset(NULL) != ZG_RESET_NONE)
        announce_reset();
}

static enum zg_cpu_result run_from(struct zg_cpu *cpu, const struct zg_instruction *each)
{
    enum zg_cpu_result result = ZG_CPU_PASS;
    for (; each && result == ZG_CPU_PASS; each = each->next)
        result = each->run(cpu, each->context);
    return result;
}

enum zg_cpu_result zg_cpu_run_later(struct zg_cpu *cpu, const struct zg_instruction *instruction)
{
    return run_from(cpu, instruction->next);
}

enum zg_cpu_result zg_cpu_dispatch(struct zg_cpu *cpu)
{
    const int slot = zg_cpu_slot(zg_cpu_opcode(cpu->inst));
    if (slot < 0)
        return ZG_CPU_PASS;
    if (host->pending_reset(cpu) != ZG_RESET_NONE)
        announce_reset();
    return run_from(cpu, handlers[slot]);
}
