/* ZGEAR AP REMOVE, and a successor at the same number. */
#include "tests/unit/ap/coprocessor.h"

#include "crypto/ap/bus/bus.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#define Q QUEUE(1, 2)

static struct message request, reply;

static uint8_t adapter_mask(void)
{
    cpu->gr[2] = 0x2000;
    ck_assert_int_eq(pqap(FUNCTION(QCI)), ZG_CPU_DONE);
    return cpu->storage[0x2000 + 16];
}

START_TEST(a_removed_adapter_is_gone_and_the_guest_is_told)
{
    start("AP 1 CEX7A DOMAIN 2");
    console_ok("AP 2 CEX7A DOMAIN 2");
    ck_assert_uint_eq(adapter_mask(), 0x60);
    console_refuses("AP 3 is not defined", "AP REMOVE 1 3");
    console_refuses("the AP number", "AP REMOVE");
    ck_assert_uint_eq(adapter_mask(), 0x60);
    console_ok("AP REMOVE 1");
    ck_assert_uint_eq(adapter_mask(), 0x20);
    ck_assert(pqap(Q) == ZG_CPU_DONE && response() == 0x01);
    ck_assert_uint_eq(zg_ap_service_call(0x001E0101), 0x03F0);
    while (channel_reports == 0)
        usleep(50);
}
END_TEST

START_TEST(a_guest_that_waits_for_a_reply_is_interrupted)
{
    start("AP 1 CEX7A DOMAIN 2");
    console_ok("FAULT ADD AP 1 late-reply ms=60000");
    cpu->gr[1] = UINT64_C(1) << 47 | 6;
    cpu->gr[2] = 0x500;
    pqap(Q | FUNCTION(AQIC));
    cube_request(&request, 3);
    ck_assert_uint_eq(enqueue(Q, 1, &request), 0);
    console_ok("AP REMOVE 1");
    while (interruptions[6] == 0)
        usleep(50);
    ck_assert_uint_ne(fake_storage[0x500], 0);
}
END_TEST

START_TEST(a_successor_moves_no_message_until_it_is_reset)
{
    start("AP 1 CEX8A DOMAIN 2");
    adapter_mask();
    cube_request(&request, 3);
    ck_assert_uint_eq(enqueue(Q, 1, &request), 0);
    console_ok("AP REMOVE 1");
    ck_assert(dqap(Q, REPLY_AREA, 24 << 10) == ZG_CPU_DONE && response() == 0x01);
    console_ok("AP 1 CEX7A DOMAIN 2");
    ck_assert(zg_ap_take_event() && !zg_ap_take_event());
    ck_assert(dqap(Q, REPLY_AREA, 24 << 10) == ZG_CPU_DONE && response() == 0x01);
    ck_assert(zg_ap_take_event());
    ck_assert_uint_eq(enqueue(Q, 2, &request), 0x01);
    ck_assert(!zg_ap_take_event());
    pqap(Q | FUNCTION(RAPQ));
    ck_assert(response() == 0 && flags() == EMPTY);
    transact(Q, &request, &reply);
    ck_assert_uint_eq(cube_result(&reply), 27);

    console_ok("AP REMOVE 1");
    fake_cpu_reset(ZG_RESET_SYSTEM);
    console_ok("AP 1 CEX7A DOMAIN 2");
    ck_assert_uint_eq(enqueue(Q, 3, &request), 0);
}
END_TEST

START_TEST(a_successor_takes_over_the_key_file)
{
    static const uint8_t key[16] = {1};
    struct zg_reader protected_key;
    struct token token;

    start("AP 1 CEX7C DOMAIN 2 STATE keys");
    ck_assert_uint_eq(cca_import_data_key(Q, zg_reader(key, sizeof key), &token), 0);
    console_ok("AP REMOVE 1");
    console_ok("AP 1 CEX8C DOMAIN 2 STATE keys");
    pqap(Q | FUNCTION(RAPQ));
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
    assert_protects(protected_key, key, sizeof key);
}
END_TEST

static atomic_uint sent, wrong;
static atomic_bool finished;

/* As a driver that takes no notice of the exchange, but resets a queue that refuses it. */
static void *keep_sending(void *unused)
{
    struct message *own = malloc(sizeof *own);

    cpu = fake_cpu_new();
    for (unsigned id = 0; !finished; id++) {
        cube_request(own, (uint8_t)id);
        if (enqueue(Q, id, own) == 0)
            sent++;
        else if (response() == 0x01)
            pqap(Q | FUNCTION(RAPQ));
        else
            usleep(20);
        wrong += dqap(Q, REPLY_AREA, 24 << 10) != ZG_CPU_DONE;

        uint32_t base = (uint8_t)dequeued_id();

        if (cpu->cc == 0 && cpu->storage[REPLY_AREA + 1] == 0x80)
            wrong += zg_load_be32(cpu->storage + REPLY_AREA + 140) != base * base * base;
        if (id % 64 == 0 && zg_ap_service_call(0x001E0101) != 0)
            zg_ap_service_call(0x001F0101);
    }
    free(cpu);
    free(own);
    return unused;
}

START_TEST(adapters_are_exchanged_under_load)
{
    static const char *const models[] = {"CEX7A", "CEX8C", "CEX8A", "CEX6P"};
    pthread_t threads[2];

    start("AP 1 CEX8A DOMAIN 2");
    for (size_t i = 0; i < ZG_COUNT(threads); i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, keep_sending, NULL), 0);
    for (unsigned round = 0; round < 60; round++) {
        for (unsigned enough = sent + 10; sent < enough;)
            usleep(20);
        console_ok("AP REMOVE 1");
        console_ok("AP 1 %s DOMAIN 2 TEMPORARY", models[round % ZG_COUNT(models)]);
        fake_log();
    }
    finished = true;
    for (size_t i = 0; i < ZG_COUNT(threads); i++)
        pthread_join(threads[i], NULL);
    ck_assert_uint_eq(wrong, 0);
}
END_TEST

SUITE("ap-unplug", a_removed_adapter_is_gone_and_the_guest_is_told,
      a_guest_that_waits_for_a_reply_is_interrupted, a_successor_moves_no_message_until_it_is_reset,
      a_successor_takes_over_the_key_file, adapters_are_exchanged_under_load)
