/* The AP statement, fault rules and the trace. */
#include "tests/unit/ap/driver.h"

#define Q QUEUE(1, 2)

static struct message request, reply;

START_TEST(a_bad_statement_gets_one_message_and_defines_nothing)
{
    static const char *const cases[][2] = {
        {"AP 256 CEX7A DOMAIN 0", "AP number '256' is not a number from 0 to 255"},
        {"AP -1 CEX7A DOMAIN 0", "AP number '-1'"},
        {"AP 1", "the model"},
        {"AP 1 CEX3A DOMAIN 0", "ZGC001E AP 1: 'CEX3A'"},
        {"AP 1 CEX7X DOMAIN 0", "ZGC001E"},
        {"AP 1 CEX7 DOMAIN 0", "ZGC001E"},
        {"AP 1 CEX7A", "ZGC006E"},
        {"AP 1 CEX7A CONTROL 1", "ZGC006E"},
        {"AP 1 CEX7A DOMAIN", "the domain is missing"},
        {"AP 1 CEX7A DOMAIN 85", "'85' is not a number or a rising range within 0-84"},
        {"AP 1 CEX4A DOMAIN 0-16", "within 0-15"},
        {"AP 1 CEX7A DOMAIN 3-1", "'3-1'"},
        {"AP 1 CEX7A DOMAIN 0 FAST", "ZGC002E AP 1: 'FAST'"},
        {"AP 1 CEX7A DOMAIN 0 STATE keys", "ZGC004E"},
        {"AP 1 CEX7C DOMAIN 0 STATE", "STATE is missing"},
        {"AP 1 CEX7C DOMAIN 0 STATE a STATE b", "ZGC002E"},
        {"AP 1 CEX7C DOMAIN 0 STATE a TEMPORARY", "ZGC002E"},
        {"AP 1 CEX7C DOMAIN 0 TEMPORARY STATE a", "ZGC002E"},
        {"AP 1 CEX7C DOMAIN 0", "ZGC017E"},
        {"AP NONE 1", "'1'"},
        {"VARY OFFLINE AP 1", "ZGC005E"},
    };

    start(NULL);
    for (size_t i = 0; i < ZG_COUNT(cases); i++)
        console_refuses(cases[i][1], "%s", cases[i][0]);
    console_ok("QUERY CRYPTO");
    assert_contains(fake_log(), "ZGC014I");
    console_ok("AP 1 CEX7A DOMAIN 0");
    console_refuses("ZGC003E", "AP 1 CEX7C DOMAIN 0 TEMPORARY");
    console_refuses("AP 2 is not defined", "VARY OFFLINE AP 1 2");
    ck_assert(pqap(QUEUE(1, 0)) == ZG_CPU_DONE && response() == 0);
}
END_TEST

START_TEST(the_bus_is_left_out_only_while_nobody_needs_it)
{
    start("AP 1 CEX7A DOMAIN 0");
    console_refuses("ZGC016E AP 1 is defined", "AP NONE");
    restart();
    cpu->gr[2] = REPLY_AREA;
    ck_assert_int_eq(pqap(FUNCTION(QCI)), ZG_CPU_DONE);
    console_refuses("ZGC018E", "AP NONE");
    restart();
    console_ok("ap none");
    ck_assert_int_eq(pqap(FUNCTION(QCI)), ZG_CPU_PASS);
    console_refuses("ZGC016E AP 1: ZGEAR AP NONE", "AP 1 CEX7A DOMAIN 0");
}
END_TEST

START_TEST(lists_read_as_people_type_them)
{
    start("ap 010 cex7c temporary domains 00, 008 75-76,9 control 20\r");
    fake_log();
    console_ok("QUERY CRYPTO");
    ck_assert_str_eq(
        fake_log(),
        "ZGC013I AP 010 CEX7C Domain 000 operational  online  requests 0, refused 0, queue full 0\n"
        "ZGC013I AP 010 CEX7C Domain 008 operational  online  requests 0, refused 0, queue full 0\n"
        "ZGC013I AP 010 CEX7C Domain 009 operational  online  requests 0, refused 0, queue full 0\n"
        "ZGC013I AP 010 CEX7C Domain 020 operational  online  control only\n"
        "ZGC013I AP 010 CEX7C Domain 075 operational  online  requests 0, refused 0, queue full 0\n"
        "ZGC013I AP 010 CEX7C Domain 076 operational  online  requests 0, refused 0, queue full "
        "0\n");
}
END_TEST

START_TEST(an_error_reply_strikes_only_where_the_rule_says)
{
    start("AP 1 CEX7A DOMAIN 2-3");
    console_ok("FAULT ADD AP 1.2 error-reply after=2 count=1");
    console_ok("FAULT ADD AP 1.3 error-reply code=90");
    cube_request(&request, 2);
    for (int i = 0; i < 4; i++) {
        transact(Q, &request, &reply);
        ck_assert_uint_eq(error_code(&reply), i == 2 ? 0x10 : 0);
        transact(QUEUE(1, 3), &request, &reply);
        ck_assert_uint_eq(error_code(&reply), 0x90);
    }
}
END_TEST

START_TEST(a_late_reply_is_passed_and_a_lost_one_never_comes)
{
    start("AP 1 CEX7A DOMAIN 2");
    console_ok("FAULT ADD AP 1 late-reply ms=50000 count=1");
    console_ok("FAULT ADD AP 1 lost-reply after=1 count=1");
    cube_request(&request, 2);
    for (int id = 0; id < 3; id++)
        enqueue(Q, id, &request);
    ck_assert_uint_eq(receive(Q, &reply), 2);
    fake_clock_advance(51 * ZG_NS_PER_S);
    enqueue(Q, 3, &request);
    ck_assert_uint_eq(1U << receive(Q, &reply) | 1U << receive(Q, &reply), 1U << 0 | 1U << 3);
    await_flags(Q, EMPTY);
}
END_TEST

START_TEST(queue_full_and_checkstop_turn_requests_away)
{
    start("AP 1 CEX7A DOMAIN 2-3");
    console_ok("FAULT ADD AP 1 queue-full count=1");
    console_ok("FAULT ADD AP 1 checkstop after=3 count=1");
    cube_request(&request, 2);
    ck_assert_uint_eq(enqueue(Q, 0, &request), 0);
    ck_assert_uint_eq(enqueue(Q, 1, &request), 0x10);
    ck_assert_uint_eq(flags() & FULL, FULL);
    ck_assert_uint_eq(enqueue(Q, 1, &request), 0);
    ck_assert_uint_eq(enqueue(Q, 2, &request), 0x04);
    ck_assert_uint_eq(enqueue(QUEUE(1, 3), 2, &request), 0x04);
    console_ok("VARY ONLINE AP 1");
    ck_assert_uint_eq(enqueue(Q, 2, &request), 0);
}
END_TEST

START_TEST(the_trace_names_requests_and_reasons)
{
    start("AP 1 CEX7A DOMAIN 2");
    console_ok("TRACE ON AP 1");
    cube_request(&request, 2);
    pqap(Q | FUNCTION(RAPQ));
    transact(Q, &request, &reply);
    request.bytes[16 + 255] = 0xFE;
    transact(Q, &request, &reply);
    pqap(Q | FUNCTION(77));

    const char *log = fake_log();

    assert_contains(log, "function=RAPQ");
    assert_contains(log, "verb=rsa-modexp");
    assert_contains(log, "key_bits=1024");
    assert_contains(log, "the modulus is even");
    assert_contains(log, "the function is not installed");
}
END_TEST

static void assert_traced(const char *first, const char *second)
{
    const char *log = fake_log();

    assert_contains(log, first);
    assert_contains(log, second);
    ck_assert_ptr_null(strcasestr(log, "5A5A"));
}

static void send_cprb(uint32_t queue, const char *agent, const char *head, size_t parameters_at,
                      const char *parameters)
{
    uint8_t bytes[256] = {0};
    struct zg_writer cprb = zg_writer(bytes, sizeof bytes);

    from_hex(head, bytes);
    cprb.offset = parameters_at + from_hex(parameters, bytes + parameters_at).size;
    envelope(&request, agent, &cprb, 0);
    transact(queue, &request, &reply);
}

/* 5A stands for a key. */
START_TEST(a_refusal_names_its_value_and_no_key)
{
    static const char cca[] = "00DC0200000054320000000000000014";

    start("AP 1 CEX7A DOMAIN 2");
    console_ok("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    console_ok("AP 3 CEX7P DOMAIN 0 TEMPORARY");
    console_ok("TRACE ON ALL kind=reject");
    pqap(Q | FUNCTION(0x4D));
    assert_traced("field=function value=4D", "gr0=4D000102");
    cube_request(&request, 0x5A);
    memset(request.bytes + 16, 0x5A, 128);
    request.bytes[9] = 0x77;
    transact(Q, &request, &reply);
    assert_traced("field=key-block-type value=77", "header=00500190");
    transact(QUEUE(2, 0), &request, &reply);
    assert_traced("field=type value=50", "type 6 only");
    send_cprb(QUEUE(2, 0), "CA", cca, 220, "4651000A5354415458595A2000065A5A5A5A0002");
    assert_traced("field=rule value=5354415458595A20", "selectors=4651000A5354415458595A20");
    send_cprb(QUEUE(2, 0), "CA", cca, 220, "5858000AA55A5A5A5A5A5A5A00065A5A5A5A0002");
    assert_traced("field=service-and-verb value=54325858", "cprb=00DC02");
    send_cprb(QUEUE(3, 0), "XC", "0020040000005434000000000000000000000000000000000000000000000014",
              32, "301204040004007704040000000004045A5A5A5A");
    assert_traced("field=function value=77", "selectors=040400040077");
}
END_TEST

START_TEST(looking_at_the_bus_leaves_events)
{
    start("AP 1 CEX7A DOMAIN 2");
    console_ok("TRACE ON ALL kind=control,reject");
    cpu->gr[2] = REPLY_AREA;
    pqap(FUNCTION(QCI));
    assert_traced("configuration-query", "block=F0000000FF54");
    pqap(QUEUE(1, 3));
    assert_traced("AP 1.3 control queue-test", "gr0=103 response=01");
    zg_ap_service_call(0x001F0901);
    assert_traced("bus-command-refused", "response=3F0");
}
END_TEST

SUITE("ap-console", a_refusal_names_its_value_and_no_key, looking_at_the_bus_leaves_events,
      the_bus_is_left_out_only_while_nobody_needs_it,
      a_bad_statement_gets_one_message_and_defines_nothing, lists_read_as_people_type_them,
      an_error_reply_strikes_only_where_the_rule_says,
      a_late_reply_is_passed_and_a_lost_one_never_comes,
      queue_full_and_checkstop_turn_requests_away, the_trace_names_requests_and_reasons)
