/* SET and EXTRACT QUEUE BUFFER STATE, from the machine's own CPU and from a guest under SIE. */
#include "machine.h"

enum {
    MEGABYTE = 1 << 20,
    GUEST_CODE = 0x10000,
    OUTPUT_PRIMED = 0x62,
    OUTPUT_EMPTY = 0xA1,
    SIGA_BY_TOKEN = 0x80,
    SIGA_ASSIST = 0x04,
    INSTRUCTION_INTERCEPT = 4,
    REAL_SPACE = 0x20
};

/* The operands: register 1 the token, 2 queue and buffer, 3 the count, and 4 the state. */
struct operands {
    uint64_t function, token, position, count, state;
};

/* SQBS 2,3,0(4) and EQBS 2,4,3. In a guest, the DIAGNOSE behind each ends the SIE. */
static const uint8_t sqbs[] ALIGNED(2) = {0xEB, 0x23, 0x40, 0, 0, 0x8A, 0x83, 0, 0, 0};
static const uint8_t eqbs[] ALIGNED(2) = {0xB9, 0x9C, 0x30, 0x24, 0x83, 0, 0, 0};
static const uint8_t siga_write[] ALIGNED(2) = {0xB2, 0x74, 0, 0, 0x83, 0, 0, 0};

static uint8_t description[PAGE_SIZE] ALIGNED(PAGE_SIZE);

static void run_here(const uint8_t *instruction, struct operands *operands)
{
    __asm__ volatile("lmg 0,4,0(%0)\n ex 0,0(%1)\n stmg 0,4,0(%0)"
                     :
                     : "a"(operands), "a"(instruction)
                     : "0", "1", "2", "3", "4", "cc", "memory");
}

/* Returns the first byte of the instruction at which the guest was intercepted, or 0. */
static uint8_t run_in_guest(const uint8_t *instruction, struct operands *operands, uint8_t assist)
{
    /* A pageable guest of one megabyte, whose addresses are not the machine's. */
    static uint8_t *storage;
    uint64_t space = REAL_SPACE;

    if (!storage)
        storage = alloc(MEGABYTE, MEGABYTE);
    memcpy(storage + GUEST_CODE, instruction, instruction == sqbs ? sizeof sqbs : sizeof eqbs);
    memset(description, 0, sizeof description);
    description[2] = 0x08; /* z/Architecture */
    description[0x4F] = assist;
    zg_store_be32(description + 0x60, 0xC0000000); /* the storage-key assist needs no tables */
    zg_store_be64(description + 0x80, address_of(storage));
    zg_store_be64(description + 0x88, address_of(storage));
    zg_store_be64(description + 0x90, UINT64_C(0x0000000180000000));
    zg_store_be64(description + 0x98, GUEST_CODE);
    __asm__ volatile("lctlg 1,1,%2\n lmg 0,4,0(%0)\n .insn s,0xB2140000,0(%1)\n stmg 0,4,0(%0)"
                     :
                     : "a"(operands), "a"(description), "Q"(space)
                     : "0", "1", "2", "3", "4", "cc", "memory");
    return description[0x50] == INSTRUCTION_INTERCEPT ? description[0x56] : 0;
}

static void run(const uint8_t *instruction, struct operands *operands, bool under_sie)
{
    if (!under_sie)
        run_here(instruction, operands);
    else if (run_in_guest(instruction, operands, SIGA_ASSIST) != 0x83)
        bail("SIE ends with code %u at %02X", description[0x50], description[0x56]);
}

static void send_by_qebsm(struct adapter *sender, struct adapter *receiver, uint64_t token,
                          bool under_sie)
{
    const char *where = under_sie ? "under SIE" : "natively";
    unsigned buffer = sender->nic.next[1] % NIC_RING;
    uint64_t position = UINT64_C(1) << 32 | buffer;
    struct operands set = {0, token, position, 1, OUTPUT_PRIMED};
    struct operands signal = {SIGA_BY_TOKEN, token, UINT32_MAX, 0, 0};
    struct operands extract = {0, token, position, 2, 0};
    uint8_t header[NIC_HEADER] = {2, [7] = 15};
    uint8_t frame[15] = {[14] = 'q'};

    memcpy(frame, receiver->nic.mac, 6);
    nic_fill(&sender->nic, 0, header, sizeof header, frame, sizeof frame);
    sender->nic.next[1]++;
    run(sqbs, &set, under_sie);
    is(set.count, 0, "SQBS sets a buffer's state %s", where);
    run(siga_write, &signal, under_sie);
    is(next_mark(&receiver->nic), 'q', "SIGA by token sends it %s", where);
    run(eqbs, &extract, under_sie);
    ok(extract.state == OUTPUT_EMPTY && extract.count == (UINT64_C(32) << 32 | 1),
       "EQBS finds it done, and stops at the next %s", where);
}

void test_qebsm(struct adapter *sender, struct adapter *receiver, uint64_t token)
{
    struct operands beyond = {0, token, UINT64_C(5) << 32, 1, OUTPUT_PRIMED};

    send_by_qebsm(sender, receiver, token, false);
    send_by_qebsm(sender, receiver, token, true);
    is(run_in_guest(sqbs, &beyond, 0), 0xEB, "without the SIGA assist the hypervisor gets SQBS");
    run_here(sqbs, &beyond);
    is(beyond.count >> 32, 3, "a queue that does not exist is an error");
}
