/* Runs each trial on a disk on Hyperion's channel, and on one on ours. */
#include "trial.h"

static struct outcome outcomes[2];
static uint64_t number;

int xsch(uint32_t sid)
{
    int mask;

    __asm__ volatile("lr %%r1,%1\n xsch\n ipm %0" : "=d"(mask) : "d"(sid) : "r1", "cc");
    return mask >> 28 & 3;
}

void clear_end_of_storage(size_t size)
{
    memset(arena + (storage_size() - size - address_of(arena)), 0, size);
}

static size_t first_difference(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t at = 0;

    while (at < size && a[at] == b[at])
        at++;
    return at;
}

static void show(void)
{
    printf("program %llu, ORB %08X %X; storage differs at +%zX, the disk at %zu\n",
           (unsigned long long)number, trial.orb.flags, trial.orb.program,
           first_difference(outcomes[0].arena, outcomes[1].arena, ARENA_SIZE),
           first_difference(outcomes[0].records, outcomes[1].records, RECORDS * RECORD_SIZE));
    for (const struct ccw *ccw = trial.ccws; ccw < trial.ccws + trial.count; ccw++)
        printf("%02X/%02X/%X@%X ", ccw->command, ccw->flags, ccw->count,
               ccw->address - address_of(arena));
    for (const struct outcome *side = outcomes; side < outcomes + 2; side++) {
        printf("\n %s PCI %d, Z %d, changed %02X:", side == outcomes ? "stock" : "ours ", side->pci,
               side->initial_status, side->changed);
        for (const struct event *event = side->events; event < side->events + side->count;
             event++) {
            const struct scsw *scsw = event->kind == 'I' ? &event->irb.scsw : &event->schib.scsw;

            if (event->kind != 'I' && event->kind != 'S')
                printf(" %c%u", event->kind, event->code);
            else
                printf(" %c(%04X%04X %X %02X%02X %X %08X)", event->kind, scsw->flags, scsw->control,
                       scsw->ccw & (PAGE_SIZE - 1), scsw->device, scsw->channel, scsw->residual,
                       event->kind == 'I' ? event->irb.rest[0] ^ event->irb.rest[1]
                                          : zg_load_be32(&event->schib.lpm));
        }
    }
    printf("\n");
}

int main(void)
{
    const uint32_t sids[] = {open_device(0x100), open_device(0x200)};
    uint64_t programs = param_number("programs", 0), differences = 0;

    for (size_t side = 0; side < COUNT(sids); side++)
        format(sids[side]);
    for (number = 0; number < programs; number++) {
        for (size_t side = 0; side < COUNT(sids); side++)
            run_trial(sids[side], side == 0, param_number("seed", 0) << 32 | number,
                      &outcomes[side]);
        if (param_number("record", 0) && digest(&outcomes[0]) == digest(&outcomes[1]))
            printf("answer %llu %08X\n", (unsigned long long)number, digest(&outcomes[0]));
        if (!agree(&outcomes[0], &outcomes[1]) && differences++ < param_number("show", 0))
            show();
    }
    is(differences, 0, "%llu programs end alike on both channels", (unsigned long long)programs);
    ok(strstr(console("ZGEAR QUERY CHANNEL"), "0100 is on Hercules' channel; zgear's has run 0 ") &&
           !strstr(host_reply(), "0200 is on zgear's channel; zgear's has run 0 "),
       "each disk was on its own channel");
    report_rules();
    return 0;
}
