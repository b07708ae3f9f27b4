/* A program is read from guest storage once it has failed, so one that ends well costs nothing. */
#include "ccw/css/record.h"

#include "ccw/css/ccw.h"
#include "ccw/css/css_private.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MAX_CCWS = 1024,
    MAX_PARAMETERS = 384, /* of one CCW */
    MAX_PIECES = 40,      /* of its storage: the IDAWs of 64 KiB, and a bound on the work */
    TCW_SIZE = 64,
    FBA_WRITE = 0x41
};

struct listing {
    const struct zg_device_type *type;
    struct zg_reach reach;
    uint8_t flags; /* the ORB's */
    struct entry {
        struct zg_ccw ccw;
        uint8_t command;   /* in a data chain, that of its first CCW */
        size_t parameters; /* how many of its bytes may be shown */
    } entries[MAX_CCWS];
    size_t count;
    struct zg_data input; /* where any of them reads to */
    struct zg_data data;
};

/* The CCW that the machine supplies for an IPL, and that the first record then replaces. */
static const struct zg_ccw read_ipl = {0, 0x02, ZG_CCW_CHAIN_COMMAND | ZG_CCW_ANY_LENGTH, 24, 0};

static void print_bytes(FILE *out, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        fprintf(out, "%s%02X", i == 0 ? " " : "", bytes[i]);
    fputc('\n', out);
}

static void print_data(FILE *out, const struct zg_data *data, size_t offset, size_t length)
{
    uint8_t bytes[MAX_PARAMETERS];
    size_t reachable = data->check ? data->valid : data->length;

    length = ZG_MIN(ZG_MIN(length, sizeof bytes), reachable - ZG_MIN(offset, reachable));
    if (length > 0)
        zg_scatter_fetch(&(struct zg_scatter){.areas = data->areas, .count = data->count}, offset,
                         bytes, length);
    print_bytes(out, bytes, length);
}

static size_t parameters_of(const struct zg_device_type *type, uint8_t code)
{
    return type->control_bytes && !zg_command_reads(code) ? type->control_bytes(code) : 0;
}

static bool is_listed(const struct listing *listing, uint32_t address)
{
    for (size_t i = 0; i < listing->count; i++)
        if (listing->entries[i].ccw.address == address)
            return true;
    return false;
}

/* Lists the CCW at `address`, after `before`, which may be NULL. False if it is not a new one. */
static bool list(struct listing *listing, uint32_t address, const struct entry *before)
{
    struct entry *entry = listing->entries + listing->count;

    if (listing->count == MAX_CCWS || is_listed(listing, address) ||
        zg_ccw_fetch(&listing->reach, listing->flags, address, &entry->ccw))
        return false;
    if (address == 0 && !before)
        entry->ccw = read_ipl;
    entry->command = entry->ccw.code;
    entry->parameters = parameters_of(listing->type, entry->command);
    if (before && before->ccw.flags & ZG_CCW_CHAIN_DATA) {
        entry->command = before->command;
        entry->parameters = before->parameters - ZG_MIN(before->parameters, before->ccw.count);
    }
    listing->count++;
    return true;
}

static bool is_search(uint8_t code)
{
    return (code & 0x07) == 0x01 && code & 0x60 && code != FBA_WRITE;
}

static void list_through_tic(struct listing *listing, uint32_t address, const struct entry *before)
{
    const struct entry *entry = listing->entries + listing->count;

    if (list(listing, address, before) && zg_ccw_is_tic(&entry->ccw, listing->flags))
        list(listing, entry->ccw.data, before);
}

/* Only what the channel could come to is listed: the storage beyond may hold anything. */
static void list_from(struct listing *listing, uint32_t address)
{
    size_t first = listing->count;

    list_through_tic(listing, address, NULL);
    for (const struct entry *entry = listing->entries + first;
         entry < listing->entries + listing->count; entry++) {
        const struct zg_ccw *ccw = &entry->ccw;

        if (zg_ccw_is_tic(ccw, listing->flags) || (entry->command & 0x0F) == 0 ||
            ccw->flags & ZG_CCW_SUSPEND ||
            !(ccw->flags & (ZG_CCW_CHAIN_COMMAND | ZG_CCW_CHAIN_DATA)))
            continue;
        list_through_tic(listing, ccw->address + ZG_CCW_SIZE, entry);
        if (is_search(entry->command) && !(ccw->flags & ZG_CCW_CHAIN_DATA))
            list_through_tic(listing, ccw->address + 2 * ZG_CCW_SIZE, entry);
    }
}

static size_t area_length(const struct zg_data *data, size_t index)
{
    return data->areas[index].end - (index > 0 ? data->areas[index - 1].end : 0);
}

static bool overlap(const struct zg_data *a, const struct zg_data *b)
{
    for (size_t i = 0; i < a->count; i++)
        for (size_t j = 0; a->areas[i].bytes && j < b->count; j++)
            if (b->areas[j].bytes &&
                a->areas[i].address < b->areas[j].address + area_length(b, j) &&
                b->areas[j].address < a->areas[i].address + area_length(a, i))
                return true;
    return false;
}

/* Parameters that the program also reads into are left out, since they may be a record by now. */
static void print_ccw(FILE *out, struct listing *listing, const struct entry *entry)
{
    const struct zg_ccw *ccw = &entry->ccw;

    fprintf(out, "ccw %08" PRIX32 " %02X %02X %04X %08" PRIX32, ccw->address, ccw->code, ccw->flags,
            ccw->count, ccw->data);
    zg_data_clear(&listing->data);
    if (entry->parameters > 0 && !zg_ccw_is_tic(ccw, listing->flags))
        zg_ccw_add_areas(&listing->data, &listing->reach, listing->flags, ccw, false);

    bool safe = listing->input.count < ZG_MAX_AREAS && listing->data.count <= MAX_PIECES &&
                !overlap(&listing->data, &listing->input);

    print_data(out, &listing->data, 0, safe ? entry->parameters : 0);
}

static int by_address(const void *left, const void *right)
{
    const struct entry *a = left, *b = right;

    return (a->ccw.address > b->ccw.address) - (a->ccw.address < b->ccw.address);
}

static void print_ccws(FILE *out, const struct zg_device *device, const struct zg_orb *orb,
                       uint32_t first)
{
    struct listing *listing = calloc(1, sizeof *listing);

    if (!listing) {
        fputs("cut\n", out);
        return;
    }
    listing->type = device->type;
    listing->reach = (struct zg_reach){.key = orb->key >> 4, .high = UINT64_MAX};
    listing->flags = orb->flags;
    list_from(listing, first);
    qsort(listing->entries, listing->count, sizeof *listing->entries, by_address);

    const struct entry *end = listing->entries + listing->count;

    for (const struct entry *entry = listing->entries; entry < end; entry++) {
        listing->input.check = 0; /* a bad list must not hide the later ones */
        if (zg_command_reads(entry->command) && !zg_ccw_is_tic(&entry->ccw, orb->flags))
            zg_ccw_add_areas(&listing->input, &listing->reach, orb->flags, &entry->ccw, true);
    }
    for (const struct entry *entry = listing->entries; entry < end; entry++)
        print_ccw(out, listing, entry);
    if (listing->count == MAX_CCWS)
        fputs("cut\n", out);
    free(listing->input.areas);
    free(listing->data.areas);
    free(listing);
}

static void print_tcw(FILE *out, const struct zg_program *program)
{
    uint8_t tcw[TCW_SIZE], flags = ZG_DCW_CHAINS;
    struct zg_dcw dcw;

    if (program->run.first % TCW_SIZE ||
        zg_reach_fetch(&program->run.reach, program->run.first, tcw, sizeof tcw))
        return;
    fputs("tcw", out);
    print_bytes(out, tcw, sizeof tcw);
    for (size_t offset = 0, start = 0; flags & ZG_DCW_CHAINS; start += dcw.count) {
        offset = zg_tcw_dcw(&program->tcw, offset, &dcw, &flags);
        if (offset == 0)
            return;

        size_t parameters = ZG_MIN(parameters_of(program->device->type, dcw.code), dcw.count);

        fprintf(out, "dcw %02X %02X %08zX", dcw.code, flags, dcw.count);
        print_bytes(out, dcw.control, dcw.control_size);
        /* A command with parameters of its own in the word has records for its data. */
        if (parameters > 0 && dcw.control_size == 0 && program->tcw.decoded) {
            fputs("data", out);
            print_data(out, &program->data, start, parameters);
        }
    }
}

static void print_device(FILE *out, struct zg_device *device)
{
    struct zg_disk_identity identity = {0};

    if (!device->type->identify || !device->state)
        return;
    device->type->identify(device, &identity);
    fprintf(out, "%s %04X %04X %02X %" PRIu32 "\n", identity.fba ? "fba" : "ckd", identity.type,
            identity.unit, identity.unit_model, identity.size);
}

void zg_program_record(FILE *out, const void *context)
{
    struct zg_device *device = (struct zg_device *)context;
    const struct zg_css *css = device->css;
    const struct zg_program *own = css && css->on_device ? &css->program : NULL;
    const struct zg_orb *orb = own ? &own->run.orb : device->host_orb;

    if (!orb)
        return;

    uint32_t first = own ? own->run.first : zg_load_be32(orb->program);
    bool transport = own && orb->flags & ZG_ORB_TRANSPORT;

    fprintf(out, "orb %08" PRIX32 " %08" PRIX32 "\n", zg_load_be32(&orb->key), first);
    print_device(out, device);
    if (transport)
        print_tcw(out, own);
    else
        print_ccws(out, device, orb, first);
    if (own)
        fprintf(out, "at %08" PRIX32 "\n",
                transport ? (uint32_t)own->tcw.offset : own->run.address - ZG_CCW_SIZE);
    if (own && own->run.subchannel_status) {
        fprintf(out, "check %02X\n", own->run.subchannel_status);
    } else {
        fputs("sense", out);
        print_bytes(out, device->sense, ZG_SENSE_SIZE);
    }
}
