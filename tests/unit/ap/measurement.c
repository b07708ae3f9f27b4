/* CHSC's crypto measurements, read as zcryptstats reads them. */
#include "tests/unit/ap/coprocessor.h"

enum {
    CHSC = 0xB25F,
    PAGE = 0x3000
};

struct block {
    unsigned type, format, adapter, domain, mode;
    uint32_t valid;
    uint64_t time[6], count[6];
};

static struct {
    unsigned code, next;
    bool more;
    size_t count;
    struct block blocks[128];
} answer;

static void take_block(struct zg_reader *in, struct block *block)
{
    float scale;
    uint32_t bits;

    *block = (struct block){.type = zg_get16(in)};
    block->format = zg_get8(in);
    block->adapter = zg_get8(in);
    bits = zg_get32(in);
    memcpy(&scale, &bits, sizeof scale);
    ck_assert(scale == 1e-9F);
    block->valid = zg_get32(in);
    block->domain = zg_get8(in);
    block->mode = zg_get8(in);
    for (size_t i = 0, length = zg_get16(in); 16 + 16 * i < length; i++) {
        block->time[i] = zg_get64(in);
        block->count[i] = zg_get64(in);
    }
}

static void ask(const uint8_t *request, size_t length)
{
    const uint8_t *response = cpu->storage + PAGE + length;

    memset(cpu->storage + PAGE, 0xEE, 4096);
    memcpy(cpu->storage + PAGE, request, length);
    cpu->gr[4] = PAGE;
    ck_assert(fake_cpu_rrf(cpu, CHSC, 4, 0, 0) == ZG_CPU_DONE && cpu->cc == 0);

    struct zg_reader in = zg_reader(response, zg_load_be16(response));

    ck_assert_uint_le(in.size, 4096 - length);
    answer.code = zg_load_be16(response + 2);
    answer.more = response[8] & 0x80;
    answer.next = zg_load_be16(response + 10);
    zg_seek(&in, 16);
    for (answer.count = 0; zg_reader_left(&in) > 0; answer.count++)
        take_block(&in, &answer.blocks[answer.count]);
    ck_assert(!in.failed);
}

static void ask_adapters(uint8_t first, uint8_t last)
{
    ask((const uint8_t[16]){0, 16, 0x10, 0x2E, 0, 0x02, first, last}, 16);
}

/* With a mask, only adapters 0 to 7 and those domains from 0 to 7. */
static void ask_queues(uint16_t first, uint16_t last, uint8_t domain_mask)
{
    uint8_t request[80] = {
        0, 80, 0x10, 0x2D, [8] = domain_mask ? 0x80 : 0, [16] = 0xFF, [48] = domain_mask};

    zg_store_be16(request + 4, first);
    zg_store_be16(request + 6, last);
    ask(request, sizeof request);
}

START_TEST(requests_are_counted_by_adapter_and_by_queue)
{
    static struct message request, reply;
    const struct block *block = answer.blocks;

    start("AP 1 CEX7A DOMAIN 0-2");
    console_ok("AP 2 CEX8C DOMAIN 2 CONTROL 3 TEMPORARY");
    console_ok("AP 9 CEX6P DOMAIN 2 TEMPORARY");
    cube_request(&request, 2);
    for (unsigned i = 0; i < 5; i++)
        transact(QUEUE(1, i < 2 ? 0 : 2), &request, &reply);
    cca_send(cca_begin(), QUEUE(2, 2), "FQ", "STATICSA");
    ep11_send(ep11_begin(), QUEUE(9, 2), 0x10015);

    ask_adapters(0, 255);
    ck_assert(answer.code == 1 && answer.count == 3 && !answer.more);
    ck_assert(block[0].adapter == 1 && block[0].type == 13 && block[0].mode == 8);
    ck_assert(block[0].format == 0 && block[0].valid == 0xFC000000);
    ck_assert(block[0].count[0] == 5 && block[0].time[0] > 0 && block[0].count[1] == 0);
    ck_assert(block[1].type == 14 && block[1].mode == 9 && block[1].valid == 0xC0000000);
    ck_assert(block[1].count[0] == 1 && block[1].count[1] == 0);
    ck_assert(block[2].mode == 10 && block[2].valid == 0xF8000000 && block[2].count[3] == 1);

    ask_queues(QUEUE(1, 1), QUEUE(255, 255), 0);
    ck_assert(answer.count == 4 && block[0].format == 1 && block[0].domain == 1);
    ck_assert(block[0].count[0] == 0 && block[1].count[0] == 3 && block[3].adapter == 9);
    ask_queues(0, QUEUE(255, 255), 0x20);
    ck_assert(answer.count == 2 && block[0].domain == 2 && block[1].adapter == 2);
    console_ok("VARY OFFLINE AP 2");
    ask_adapters(2, 8);
    ck_assert(answer.code == 1 && answer.count == 0);
    ask_adapters(2, 1);
    ck_assert_uint_eq(answer.code, 3);
}
END_TEST

START_TEST(what_does_not_fit_a_page_follows_in_the_next)
{
    size_t queues = 0;

    start(NULL);
    for (unsigned adapter = 0; adapter < 40; adapter++)
        console_ok("AP %u CEX7A DOMAIN 0-84", adapter);
    ask_adapters(0, 255);
    ck_assert(answer.more && answer.count == 36);
    ask_adapters(36, 255);
    ck_assert(!answer.more && answer.count == 4);
    answer.next = 0;
    do {
        ask_queues((uint16_t)answer.next, QUEUE(1, 84), 0);
        for (size_t i = 0; i < answer.count; i++, queues++)
            ck_assert_uint_eq(answer.blocks[i].adapter * 85 + answer.blocks[i].domain, queues);
    } while (answer.more);
    ck_assert_uint_eq(queues, 2 * 85);

    cpu->pages[PAGE / 4096].protected = true;
    ck_assert_int_eq(fake_cpu_rrf(cpu, CHSC, 4, 0, 0), ZG_PGM_PROTECTION);
    fake_cpu_enter_sie(cpu, 0);
    ck_assert_int_eq(fake_cpu_rrf(cpu, CHSC, 4, 0, 0), ZG_CPU_PASS);
}
END_TEST

SUITE("ap-measurement", requests_are_counted_by_adapter_and_by_queue,
      what_does_not_fit_a_page_follows_in_the_next)
