/* PQAP, NQAP and DQAP. The layouts expected here are those of Linux's asm/ap.h. */
#include "tests/unit/ap/driver.h"

#include "base/clock.h"
#include "crypto/ap/ap.h"

#include <glob.h>
#include <openssl/crypto.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define Q      QUEUE(1, 2)
#define ENABLE (UINT64_C(1) << 47)

static struct message request, reply;

START_TEST(tapq_describes_each_model)
{
    static const struct {
        const char *model;
        uint64_t description;
    } models[] = {
        {"CEX4A", 0x6A8000000A0F0007}, {"cex5c", 0x928000000B540007}, {"CEX6P", 0x068000000C540007},
        {"CEX7A", 0x6A8000000D540007}, {"CEX8C", 0x928000000E540607},
    };

    start(NULL);
    for (unsigned i = 0; i < ZG_COUNT(models); i++) {
        console_ok("AP %u %s DOMAIN 3 TEMPORARY", i, models[i].model);
        ck_assert_int_eq(pqap(QUEUE(i, 3) | FACILITIES), ZG_CPU_DONE);
        ck_assert_uint_eq(cpu->gr[2], models[i].description);
        ck_assert(cpu->cc == 0 && response() == 0 && flags() == EMPTY);
    }
    pqap(QUEUE(0, 2));
    ck_assert(cpu->cc == 3 && response() == 0x01);
    pqap(QUEUE(200, 3));
    ck_assert(cpu->cc == 3 && response() == 0x01);
}
END_TEST

START_TEST(qci_stores_the_masks_and_nothing_more)
{
    uint8_t expected[129] = {
        0xF0, [4] = 255,   84,          [16] = 0x40, [47] = 0x01, [48] = 0xE0,
        0x80, [58] = 0x08, [80] = 0xE1, 0x80,        [90] = 0x08, [128] = 0xAA};

    start("AP 1 CEX7A DOMAIN 0-2");
    console_ok("AP 255 CEX7C DOMAIN 8,84 CONTROL 7 TEMPORARY");
    memset(cpu->storage + 0x2000, 0xAA, 256);
    cpu->gr[2] = 0x2000;
    ck_assert_int_eq(pqap(FUNCTION(QCI)), ZG_CPU_DONE);
    ck_assert_mem_eq(cpu->storage + 0x2000, expected, sizeof expected);
}
END_TEST

START_TEST(all_256_adapters_work)
{
    start(NULL);
    for (unsigned adapter = 0; adapter < 256; adapter++) {
        console_ok("AP %u CEX8A DOMAIN 0-84", adapter);
        cube_request(&request, (uint8_t)adapter);
        transact(QUEUE(adapter, adapter % 85), &request, &reply);
        ck_assert_uint_eq(cube_result(&reply), adapter * adapter * adapter);
    }
}
END_TEST

START_TEST(qact_offers_the_same_or_an_older_type)
{
    const uint64_t cca = UINT64_C(4) << 58, ep11 = UINT64_C(1) << 58;
    const uint64_t cases[][2] = {
        {cca | 14 << 24, cca | 13 << 24},
        {cca | 11 << 24, cca | 11 << 24},
        {cca | 9 << 24, 0},
        {ep11 | 13 << 24, 0},
    };

    start("AP 1 CEX7C DOMAIN 2 TEMPORARY");
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        cpu->gr[1] = cases[i][0];
        ck_assert_int_eq(pqap(Q | FUNCTION(QACT)), ZG_CPU_DONE);
        ck_assert_uint_eq(cpu->gr[2], cases[i][1]);
    }
}
END_TEST

START_TEST(misuse_is_an_exception)
{
    start("AP 1 CEX7A DOMAIN 2");
    ck_assert_int_eq(pqap(Q | FUNCTION(6)), ZG_PGM_SPECIFICATION);
    ck_assert_int_eq(pqap(Q | 0x00010000), ZG_PGM_SPECIFICATION);
    cpu->gr[2] = 0x2004;
    ck_assert_int_eq(pqap(FUNCTION(QCI)), ZG_PGM_SPECIFICATION);
    ck_assert_int_eq(fake_cpu_rrf(cpu, NQAP, 5, 6, 0), ZG_PGM_SPECIFICATION);
    ck_assert_int_eq(fake_cpu_rrf(cpu, NQAP, 4, 0, 0), ZG_PGM_SPECIFICATION);
    ck_assert_int_eq(fake_cpu_rrf(cpu, DQAP, 4, 15, 0), ZG_PGM_SPECIFICATION);
    ck_assert_int_eq(fake_cpu_rrf(cpu, DQAP, 2, 6, 0), ZG_PGM_SPECIFICATION);
    cpu->cpu.problem_state = true;
    ck_assert_int_eq(pqap(Q), ZG_PGM_PRIVILEGED);
    ck_assert_int_eq(nqap(Q | LAST, 1, REQUEST_AREA, 16), ZG_PGM_PRIVILEGED);
    ck_assert_int_eq(dqap(Q, REPLY_AREA, 16), ZG_PGM_PRIVILEGED);
}
END_TEST

/* What IBM's AP tests for kvm-unit-tests expect, whether or not the queue exists. */
START_TEST(bad_lengths_and_reserved_bits_are_exceptions)
{
    static const uint64_t lengths[] = {0, 12289, 0x10000 + 128, (UINT64_C(1) << 32) + 128};
    static const unsigned nqap_bits[] = {32, 34, 35, 40}, dqap_bits[] = {33, 34, 35, 40, 41};
    static const uint32_t queues[] = {Q, QUEUE(0, 0)};

    start("AP 1 CEX7A DOMAIN 2");
    for (size_t q = 0; q < ZG_COUNT(queues); q++) {
        for (size_t i = 0; i < ZG_COUNT(lengths); i++) {
            ck_assert_int_eq(nqap(queues[q], 1, REQUEST_AREA, lengths[i]), ZG_PGM_SPECIFICATION);
            ck_assert_int_eq(dqap(queues[q], REPLY_AREA, lengths[i]), ZG_PGM_SPECIFICATION);
        }
        for (size_t i = 0; i < ZG_COUNT(nqap_bits); i++)
            ck_assert_int_eq(nqap(queues[q] | 1U << (63 - nqap_bits[i]), 1, REQUEST_AREA, 128),
                             ZG_PGM_SPECIFICATION);
        for (size_t i = 0; i < ZG_COUNT(dqap_bits); i++)
            ck_assert_int_eq(dqap(queues[q] | 1U << (63 - dqap_bits[i]), REPLY_AREA, 128),
                             ZG_PGM_SPECIFICATION);
    }
    ck_assert(dqap(Q | DEQUEUE, REPLY_AREA, 12288) == ZG_CPU_DONE && flags() == EMPTY);

    /* A driver whose CEX8 queue has just been withdrawn must get a response, not an exception. */
    console_ok("AP 2 CEX8A DOMAIN 2");
    ck_assert_int_eq(dqap(Q, REPLY_AREA, 24576), ZG_PGM_SPECIFICATION);
    ck_assert(dqap(QUEUE(2, 2), REPLY_AREA, 24576) == ZG_CPU_DONE && response() == 0x10);
    ck_assert(dqap(QUEUE(0, 0), REPLY_AREA, 24576) == ZG_CPU_DONE && response() == 0x01);
    ck_assert_int_eq(dqap(QUEUE(2, 2), REPLY_AREA, 24577), ZG_PGM_SPECIFICATION);
}
END_TEST

START_TEST(a_queue_holds_eight_requests)
{
    unsigned seen = 0;

    start("AP 1 CEX7A DOMAIN 2-3");
    for (uint8_t i = 0; i < 8; i++) {
        cube_request(&request, i);
        ck_assert_uint_eq(enqueue(Q, i, &request), 0);
        ck_assert_uint_eq(flags() & (FULL | EMPTY), i == 7 ? FULL : 0);
    }
    ck_assert_uint_eq(enqueue(Q, 8, &request), 0x10);
    ck_assert_uint_eq(enqueue(QUEUE(1, 3), 8, &request), 0);
    for (int i = 0; i < 8; i++) {
        uint64_t id = receive(Q, &reply);

        ck_assert_uint_eq(cube_result(&reply), id * id * id);
        seen |= 1U << id;
    }
    ck_assert_uint_eq(seen, 0xFF);
    dqap(Q, REPLY_AREA, 100);
    ck_assert(cpu->cc == 3 && response() == 0x10 && flags() == EMPTY);
    console_ok("QUERY CRYPTO DOMAINS");
    assert_contains(fake_log(), "AP 001 CEX7A Domain 002 operational  online  requests 8, "
                                "refused 0, queue full 1, mean ");
}
END_TEST

START_TEST(messages_move_in_parts)
{
    start("AP 1 CEX7A DOMAIN 2");
    cube_request(&request, 5);
    memcpy(cpu->storage + REQUEST_AREA, request.bytes, request.length);
    nqap(Q, 7, REQUEST_AREA, 100);
    ck_assert(cpu->cc == 1 && cpu->gr[6] == REQUEST_AREA + 100 && cpu->gr[7] == 0);

    uint32_t unfinished = (uint32_t)cpu->gr[0];

    cube_request(&reply, 2);
    memcpy(cpu->storage + REPLY_AREA, reply.bytes, reply.length);
    nqap(Q | LAST, 8, REPLY_AREA, reply.length);
    ck_assert_uint_eq(receive(Q, &reply), 8);

    nqap(unfinished | LAST, 7, REQUEST_AREA + 100, request.length - 100);
    ck_assert(cpu->cc == 0 && cpu->gr[0] == (Q | LAST));
    await_flags(Q, REPLIES);
    dqap(Q, REPLY_AREA, 140);
    ck_assert(cpu->cc == 1 && cpu->gr[2] == 4 && cpu->gr[7] == 0);
    dqap((uint32_t)cpu->gr[0], 0x3000, 50);
    ck_assert(cpu->cc == 0 && cpu->gr[2] == 0 && cpu->gr[7] == 46 && dequeued_id() == 7);
    ck_assert_uint_eq(zg_load_be32(cpu->storage + 0x3000), 125);
    ck_assert_uint_eq(flags(), EMPTY);
}
END_TEST

START_TEST(bad_parts_have_their_response_codes)
{
    start("AP 1 CEX7A DOMAIN 2");
    console_ok("AP 2 CEX8A DOMAIN 2");
    nqap(Q | LAST | FUNCTION(9), 1, REQUEST_AREA, 16);
    ck_assert_uint_eq(response(), 0x11);
    nqap(Q | LAST | FUNCTION(1), 1, REQUEST_AREA, 16);
    ck_assert_uint_eq(response(), 0x13);
    dqap(Q | FUNCTION(1), REPLY_AREA, 16);
    ck_assert_uint_eq(response(), 0x13);
    nqap(Q, 1, REQUEST_AREA, 100);
    nqap((uint32_t)cpu->gr[0] | LAST, 1, REQUEST_AREA, 12 * 1024 - 99);
    ck_assert(response() == 0x15 && flags() == EMPTY);
    request.length = 12 * 1024 + 1;
    ck_assert_uint_eq(enqueue(QUEUE(2, 2), 1, &request), 0);
    request.length--;
    ck_assert_uint_eq(enqueue(Q | SPECIAL, 1, &request), 0x16);
    ck_assert_uint_eq(enqueue(Q, 1, &request), 0);
}
END_TEST

START_TEST(a_page_fault_loses_nothing)
{
    start("AP 1 CEX7A DOMAIN 2");
    cube_request(&request, 3);
    cpu->pages[5].invalid = true;
    ck_assert_int_eq(nqap(Q | LAST, 1, 0x4F00, request.length), ZG_PGM_PAGE_TRANSLATION);
    pqap(Q);
    ck_assert_uint_eq(flags(), EMPTY);
    enqueue(Q, 1, &request);
    await_flags(Q, REPLIES);
    ck_assert_int_eq(dqap(Q, 0x4FF0, 200), ZG_PGM_PAGE_TRANSLATION);
    receive(Q, &reply);
    ck_assert_uint_eq(cube_result(&reply), 27);
}
END_TEST

START_TEST(a_reset_empties_the_queue_at_any_moment)
{
    start("AP 1 CEX7A DOMAIN 2");
    cube_request(&request, 3);
    memset(request.bytes + 16, 0xFF, 128); /* a long exponent, so that resets meet running work */
    for (unsigned round = 0; round < 60; round++) {
        for (unsigned i = 0; i <= round % 8; i++)
            ck_assert_uint_eq(enqueue(Q, i, &request), 0);
        usleep(round * 10);
        if (round % 3 == 2)
            fake_cpu_reset(ZG_RESET_SYSTEM);
        else
            pqap(Q | FUNCTION(round % 3 ? RAPQ : ZAPQ));
        while (pqap(Q), response() == 0x02)
            ck_assert(!(flags() & REPLIES));
        ck_assert(response() == 0 && flags() == EMPTY);
    }
}
END_TEST

static unsigned aqic(uint64_t control, uint64_t indicator)
{
    cpu->gr[1] = control;
    cpu->gr[2] = indicator;
    ck_assert_int_eq(pqap(Q | FUNCTION(AQIC)), ZG_CPU_DONE);
    return response();
}

START_TEST(a_reply_raises_an_interruption)
{
    start("AP 1 CEX7A DOMAIN 2");
    ck_assert_int_eq(fake_cpu_facility(65), ZG_FACILITY_ON);
    ck_assert_uint_eq(aqic(ENABLE | 6, 0), 0x06);
    ck_assert_uint_eq(aqic(ENABLE | 6, FAKE_STORAGE_SIZE), 0x06);
    ck_assert_uint_eq(aqic(ENABLE | 0x1000 | 6, 0x500), 0x08);
    ck_assert_uint_eq(aqic(ENABLE | 6, 0x500), 0);
    ck_assert_uint_eq(flags(), EMPTY | INTERRUPTS);
    ck_assert_uint_eq(aqic(ENABLE | 6, 0x500), 0x07);
    cube_request(&request, 3);
    transact(Q, &request, &reply);
    while (interruptions[6] == 0)
        usleep(50);
    ck_assert_uint_ne(fake_storage[0x500], 0);

    fake_storage[0x500] = 0;
    pqap(Q | FUNCTION(RAPQ));
    transact(Q, &request, &reply);
    ck_assert(fake_storage[0x500] == 0 && interruptions[6] == 1 && flags() == EMPTY);
    fake_cpu_reset(ZG_RESET_SYSTEM);
    pqap(Q);
    ck_assert_uint_eq(interruptions[6], 0);
}
END_TEST

START_TEST(a_host_without_interruptions_does_not_offer_them)
{
    start_without_interruptions();
    ck_assert_int_eq(fake_cpu_facility(12), ZG_FACILITY_ON);
    ck_assert_int_eq(fake_cpu_facility(15), ZG_FACILITY_ON);
    ck_assert_int_eq(fake_cpu_facility(65), ZG_FACILITY_HOST);
    ck_assert_int_eq(pqap(Q | FUNCTION(AQIC)), ZG_PGM_SPECIFICATION);
}
END_TEST

START_TEST(each_state_has_its_response_and_loses_nothing)
{
    static const char *const states[][2] = {{"RESETTING", "resetting    online"},
                                            {"OFFLINE", "deconfigured offline"},
                                            {"CHECKSTOPPED", "checkstopped online"},
                                            {"BUSY", "busy         online"}};

    start("AP 1 CEX7A DOMAIN 2");
    cube_request(&request, 4);
    for (unsigned i = 0; i < ZG_COUNT(states); i++) {
        enqueue(Q, i, &request);
        console_ok("VARY %s AP 1", states[i][0]);
        cpu->gr[2] = 0;
        pqap(Q | FACILITIES);
        ck_assert(cpu->cc == 3 && response() == 2 + i && cpu->gr[2] != 0);
        ck_assert_uint_eq(enqueue(Q, 9, &request), 2 + i);
        dqap(Q, REPLY_AREA, 200);
        ck_assert_uint_eq(response(), 2 + i);
        console_ok("Q CRYPTO");
        assert_contains(fake_log(), states[i][1]);
        console_ok("vary online crypto ap 1");
        ck_assert_uint_eq(receive(Q, &reply), i);
    }
}
END_TEST

START_TEST(only_a_guest_that_has_looked_hears_of_changes)
{
    start("AP 1 CEX7A DOMAIN 2");
    cube_request(&request, 2);
    transact(Q, &request, &reply);
    ck_assert_uint_eq(channel_reports, 0);
    cpu->gr[2] = 0x2000;
    pqap(FUNCTION(QCI));
    console_ok("AP 2 CEX7A DOMAIN 2");
    while (channel_reports == 0)
        usleep(50);
}
END_TEST

START_TEST(an_adapter_that_the_guest_deconfigures_drains)
{
    start("AP 1 CEX7A DOMAIN 2");
    cube_request(&request, 2);
    ck_assert_uint_eq(zg_ap_service_call(0x001E0101), 0x0020);
    ck_assert(pqap(Q) == ZG_CPU_DONE && response() == 0x03);
    transact(Q, &request, &reply);
    ck_assert_uint_eq(cube_result(&reply), 8);
    fake_clock_advance(2 * ZG_NS_PER_S);
    ck_assert_uint_eq(enqueue(Q, 1, &request), 0x03);
    ck_assert_uint_eq(zg_ap_service_call(0x001F0101), 0x0020);
    ck_assert_uint_eq(enqueue(Q, 1, &request), 0);
    ck_assert_uint_eq(zg_ap_service_call(0x00110101), 0);
}
END_TEST

START_TEST(the_bus_is_in_use_until_a_system_reset)
{
    start("AP 1 CEX7A DOMAIN 2");
    ck_assert(!zg_ap_in_use());
    pqap(Q | FUNCTION(RAPQ));
    ck_assert(zg_ap_in_use());
    fake_cpu_reset(ZG_RESET_SYSTEM);
    ck_assert(!zg_ap_in_use());
}
END_TEST

static bool has_worker(void)
{
    glob_t threads;
    bool found = false;

    if (glob("/proc/self/task/*/comm", 0, NULL, &threads) != 0)
        return false;
    for (size_t i = 0; i < threads.gl_pathc; i++) {
        FILE *file = fopen(threads.gl_pathv[i], "r");
        char name[16];

        found |= file && fgets(name, sizeof name, file) && strcmp(name, "zgear-ap\n") == 0;
        if (file)
            fclose(file);
    }
    globfree(&threads);
    return found;
}

/* A thread that has been joined may be listed for a moment longer. */
static void await_no_worker(void)
{
    for (uint64_t end = zg_monotonic_now() + 10 * ZG_NS_PER_S; has_worker(); usleep(1000))
        if (zg_monotonic_now() > end)
            _exit(EXIT_FAILURE);
}

START_TEST(the_workers_end_before_openssl_cleans_up)
{
    start("AP 1 CEX7A DOMAIN 2");
    cube_request(&request, 3);
    for (unsigned id = 0; id < 8; id++)
        enqueue(Q, id, &request);
    ck_assert(has_worker() && OPENSSL_atexit(await_no_worker));
    exit_without_unloading();
}
END_TEST

enum {
    CPUS = 3,
    REQUESTS_PER_CPU = 200
};

static atomic_uint answers[CPUS * REQUESTS_PER_CPU], next_id, answered;

static void *share_the_queue(void *unused)
{
    struct message *own = malloc(sizeof *own);
    unsigned id = next_id++;

    cpu = fake_cpu_new();
    while (answered < ZG_COUNT(answers)) {
        cube_request(own, (uint8_t)id);
        if (id < ZG_COUNT(answers) && enqueue(Q, id, own) == 0)
            id = next_id++;
        if (dqap(Q, REPLY_AREA, 200), cpu->cc != 0) {
            usleep(20);
            continue;
        }

        uint32_t base = (uint8_t)dequeued_id();

        if (zg_load_be32(cpu->storage + REPLY_AREA + 140) == base * base * base)
            answers[dequeued_id()]++;
        answered++;
    }
    free(cpu);
    free(own);
    return unused;
}

START_TEST(several_cpus_get_each_reply_once)
{
    pthread_t threads[CPUS];

    start("AP 1 CEX7A DOMAIN 2");
    for (int i = 0; i < CPUS; i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, share_the_queue, NULL), 0);
    for (int i = 0; i < CPUS; i++)
        pthread_join(threads[i], NULL);
    for (size_t id = 0; id < ZG_COUNT(answers); id++)
        ck_assert_uint_eq(answers[id], 1);
}
END_TEST

SUITE("ap-bus", tapq_describes_each_model, qci_stores_the_masks_and_nothing_more,
      all_256_adapters_work, qact_offers_the_same_or_an_older_type, misuse_is_an_exception,
      bad_lengths_and_reserved_bits_are_exceptions, a_queue_holds_eight_requests,
      messages_move_in_parts, bad_parts_have_their_response_codes, a_page_fault_loses_nothing,
      a_reset_empties_the_queue_at_any_moment, a_reply_raises_an_interruption,
      a_host_without_interruptions_does_not_offer_them,
      each_state_has_its_response_and_loses_nothing, the_bus_is_in_use_until_a_system_reset,
      only_a_guest_that_has_looked_hears_of_changes, an_adapter_that_the_guest_deconfigures_drains,
      the_workers_end_before_openssl_cleans_up, several_cpus_get_each_reply_once)
