/* QDIO queues: packing, priorities, interruptions, offloads, and a guest that gets them wrong. */
#include "base/random.h"
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

#include <sched.h>

static struct nic *a, *b;
static struct nic_packet packet;

static void start_pair(const char *options)
{
    a = rig_start(2, options);
    b = rig_start(2, options);
}

static void fill_marked(unsigned priority, uint8_t mark)
{
    uint8_t header[NIC_HEADER] = {2, [7] = 60};
    uint8_t frame[60];

    memset(frame, mark, sizeof frame);
    build_ethernet(frame, b->mac, a->mac, 0, 0x88B5);
    nic_fill(a, priority, header, sizeof header, frame, sizeof frame);
}

static void prime_burst(const char *priorities)
{
    for (; *priorities; priorities++) {
        fill_marked((unsigned)(*priorities - '0'), (uint8_t)*priorities);
        nic_prime(a, (unsigned)(*priorities - '0'));
    }
}

/* The port's lock makes the adapter find all of them at once, in one undisturbed round. */
static void send_burst(const char *priorities)
{
    zg_port_lock(rig_of(a)->osa->station.port);
    prime_burst(priorities);
    zg_port_work(rig_of(a)->osa->station.port);
    zg_port_unlock(rig_of(a)->osa->station.port);
    nic_signal(a, true);
}

START_TEST(higher_queues_go_first_and_input_is_packed)
{
    start_pair("net=none");
    send_burst("32103210");
    ck_assert_uint_eq(rig_counters(b).buffers[ZG_RECEIVE], 1);
    ck_assert_str_eq(received_marks(b), "00112233");
    send_burst("00000000000000000000000000000000003"); /* but none starves */
    ck_assert_str_eq(received_marks(b), "00000000000000000000000000000000300");
}
END_TEST

START_TEST(a_paused_round_goes_on_where_it_stopped)
{
    static const char burst[] = "00000000000000000000000000000000003";

    start_pair("net=none");

    struct zg_port *port = rig_of(a)->osa->station.port;

    zg_port_lock(port);
    prime_burst(burst);
    port->contenders++; /* so that it pauses after each buffer */
    for (size_t i = 0; i < sizeof burst; i++)
        zg_port_work(port);
    port->contenders--;
    zg_port_unlock(port);
    rig_settle(a);
    ck_assert_str_eq(received_marks(b), "00000000000000000000000000000000300");
}
END_TEST

START_TEST(packing_can_be_turned_off)
{
    start_pair("net=none nopacking");
    send_burst("000");
    ck_assert_uint_eq(rig_counters(b).buffers[ZG_RECEIVE], 3);
    ck_assert_str_eq(received_marks(b), "000");
}
END_TEST

START_TEST(a_packed_output_buffer_holds_several_packets)
{
    uint8_t first[16];

    start_pair("net=none");
    fill_marked(0, 'x');
    memcpy(first, nic_element(a, 1, 0, 0), sizeof first);
    fill_marked(0, 'y');
    memcpy(nic_element(a, 1, 0, 1), first, sizeof first);
    nic_element(a, 1, 0, 0)[0] = 0;
    nic_prime(a, 0);
    nic_signal(a, true);
    ck_assert_str_eq(received_marks(b), "yx");
}
END_TEST

START_TEST(without_buffers_frames_wait_and_then_are_counted)
{
    start_pair("net=none nopacking");
    for (int i = 0; i < 16 + 256 + 1; i++)
        send_marked(a, b->mac, 0, 'x', 60);
    /* The sender is held up, but only while there is hope. */
    for (int i = 0; i < 2000; i++) {
        fake_clock_advance(ZG_NS_PER_S);
        send_marked(a, b->mac, 0, 'x', 60);
    }
    ck_assert_uint_eq(rig_counters(a).frames[ZG_SEND], 2273);
    ck_assert_uint_eq(rig_counters(b).dropped[ZG_DROP_NO_BUFFER], 2273 - 16 - 2048);
    ck_assert_uint_eq(strlen(received_marks(b)), 16 + 2048);
}
END_TEST

START_TEST(interruptions_come_when_they_are_needed)
{
    start_pair("net=none");
    refused_interrupts = 3; /* a busy host only delays one */
    send_marked(a, b->mac, 0, 'x', 60);
    ck_assert_uint_eq(program_interrupts, 1);
    send_marked(a, b->mac, 0, 'y', 60);
    fake_clock_advance(ZG_NS_PER_S); /* a buffer that stays unseen is announced after all */
    rig_settle(a);
    ck_assert_uint_eq(program_interrupts, 2);
    ck_assert_uint_eq(rig_counters(a).interrupts, 0);
    fill_marked(1, 'z');
    nic_element(a, 2, 0, 0)[3] = 0x40;
    nic_prime(a, 1);
    nic_signal(a, true);
    ck_assert_uint_eq(rig_counters(a).interrupts, 1);
}
END_TEST

START_TEST(thin_interruptions_set_both_indicators)
{
    start_pair("net=none");
    ck_assert(rig_set_indicators(b, 0));
    send_marked(a, b->mac, 0, 'x', 60);
    ck_assert_uint_eq(thin_interrupts, 1);
    ck_assert_uint_eq(thin_subclass, 5);
    ck_assert_uint_eq(program_interrupts, 0);
    ck_assert(fake_storage[0x1000] && fake_storage[0x2000]);
    ck_assert(!rig_set_indicators(b, 3));
}
END_TEST

START_TEST(a_bad_description_is_rejected)
{
    static const uint8_t damage[][2] = {{9, 7},     {48, 0x7F}, {60, 0x30},
                                        {72, 0x7F}, {80, 0x7F}, {93, 0x03}};

    a = &rig_attach("net=none", NULL)->nic;
    for (size_t i = 0; i < ZG_COUNT(damage); i++) {
        nic_describe_queues(a);
        a->storage[NIC_RECORD + damage[i][0]] = damage[i][1];
        ck_assert_msg(!nic_establish(a), "byte %u", damage[i][0]);
    }
    nic_describe_queues(a); /* and states that begin in storage, but end beyond it */
    zg_store_be64(a->storage + NIC_RECORD + 80, FAKE_STORAGE_SIZE - NIC_RING / 2);
    ck_assert(!nic_establish(a));
    ck_assert_int_eq(nic_signal(a, true), 1);
    ck_assert(nic_start(a));
}
END_TEST

START_TEST(storage_keys_guard_both_directions)
{
    static const uint8_t zeros[FAKE_PAGE_SIZE];
    const uint64_t foreign = 0x1000;

    b = rig_start(2, "net=none");
    a = &rig_attach("net=none", NULL)->nic;
    a->key = 3;
    for (size_t at = 0; at < NIC_STORAGE; at += FAKE_PAGE_SIZE)
        fake_keys[(a->address + at) / FAKE_PAGE_SIZE] = 0x30;
    fake_keys[foreign / FAKE_PAGE_SIZE] = 0x50 | FAKE_KEY_FETCH;
    ck_assert(nic_start(a));

    zg_store_be64(nic_element(a, 0, 0, 0) + 8, foreign);
    send_marked(b, a->mac, 0, 'x', 60);
    ck_assert_int_eq(*nic_state(a, 0, 0), ZG_INPUT_ERROR);
    ck_assert_mem_eq(fake_storage + foreign, zeros, sizeof zeros);

    fill_marked(0, 'x');
    memcpy(fake_storage + foreign, a->storage + NIC_OUTPUT_DATA, 128);
    zg_store_be64(nic_element(a, 1, 0, 0) + 8, foreign);
    nic_prime(a, 0);
    send_marked(a, b->mac, 0, 'y', 60);
    ck_assert_int_eq(*nic_state(a, 1, 0), ZG_OUTPUT_ERROR);
    ck_assert_str_eq(received_marks(b), "y");
}
END_TEST

START_TEST(large_sends_are_cut_into_right_segments)
{
    static uint8_t frame[0x10000], payload[60000];
    uint64_t seed = 1;

    start_pair("net=none");
    for (size_t i = 0; i < sizeof payload; i++)
        payload[i] = (uint8_t)zg_random(&seed);
    for (int round = 0; round < 60; round++) {
        struct packet_plan plan = {
            round % 2 ? 4 : 6,           ZG_IP_TCP, payload + 1, payload + 50, 80, payload,
            1 + zg_random(&seed) % 60000};
        size_t ip = build_ethernet(frame, b->mac, a->mac, round % 3, round % 2 ? 0x0800 : 0x86DD);
        size_t length = ip + build_ip(frame + ip, &plan);
        size_t data = length - plan.length;
        size_t mss = 301 + zg_random(&seed) % 1100;
        uint8_t headers[2 * NIC_HEADER] = {6};

        zg_store_be16(headers + 6, (uint16_t)length);
        zg_store_be16(headers + NIC_HEADER + 12, (uint16_t)mss);
        zg_store_be16(frame + ip + (round % 2 ? 2 : 4), 0); /* as drivers leave it */
        nic_fill(a, 0, headers, sizeof headers, frame, length);
        nic_prime(a, 0);
        nic_signal(a, true);
        for (size_t at = 0; at < plan.length; at += mss) {
            bool last = at + mss >= plan.length;

            ck_assert(nic_receive(b, &packet) && checksums_hold(packet.data + ip));
            ck_assert_uint_eq(packet.length - data, last ? plan.length - at : mss);
            ck_assert_uint_eq(zg_load_be32(packet.data + data - 16), at);
            ck_assert_int_eq(packet.data[data - 7], last ? 0x19 : 0x10);
            ck_assert(memcmp(packet.data + data, payload + at, packet.length - data) == 0);
        }
        ck_assert(!nic_receive(b, &packet));
    }
}
END_TEST

START_TEST(largereceive_yields_only_to_a_live_rule_of_its_own)
{
    static uint8_t frame[0x10000], payload[30000] = {1, 2, 3};
    struct packet_plan plan = {4, ZG_IP_TCP, payload, payload + 1, 80, payload, sizeof payload};
    uint8_t headers[2 * NIC_HEADER] = {6, [NIC_HEADER + 12] = 4};

    start_pair("net=none largereceive");

    size_t ip = build_ethernet(frame, b->mac, a->mac, 0, 0x0800);
    size_t length = ip + build_ip(frame + ip, &plan);

    zg_store_be16(headers + 6, (uint16_t)length);
    ck_assert(fake_console("FAULT ADD 0A08 drop") && fake_console("FAULT ADD 0A04 control-error"));
    ck_assert(fake_console("FAULT ADD 0A04 drop on=receive count=1"));
    for (int spent = 0; spent < 2; spent++) {
        nic_fill(a, 0, headers, sizeof headers, frame, length);
        nic_prime(a, 0);
        nic_signal(a, true);
        if (!spent) /* 30 segments, but for the one that is dropped */
            ck_assert_uint_eq(strlen(received_marks(b)), 29);
    }
    ck_assert(nic_receive(b, &packet));
    ck_assert_uint_eq(packet.length, length);
    ck_assert(memcmp(packet.data, frame, length) == 0);
}
END_TEST

START_TEST(checksums_are_made_and_judged)
{
    struct packet_plan plan = {
        4, ZG_IP_UDP, (uint8_t[]){10, 0, 0, 1}, (uint8_t[]){10, 0, 0, 2}, 7, "odd", 3};
    uint8_t header[NIC_HEADER] = {2, 0, 0x60, [7] = 45};
    uint8_t frame[45];

    start_pair("net=none");
    send_ip(a, b->mac, 0, &plan);
    ck_assert(nic_receive(b, &packet) && packet.header[2] == 0);
    ck_assert_int_eq(nic_assist(b, 4, 0x02, 1), 0);

    memcpy(frame, packet.data, sizeof frame);
    frame[40] ^= 0x55;
    nic_send(a, frame, sizeof frame);
    ck_assert(nic_receive(b, &packet) && packet.header[2] == 0);

    for (int corrupt = 0; corrupt < 2; corrupt++) {
        nic_fill(a, 0, header, sizeof header, frame, sizeof frame);
        nic_prime(a, 0);
        nic_signal(a, true);
        ck_assert(nic_receive(b, &packet));
        ck_assert_int_eq(checksums_hold(packet.data + 14), !corrupt);
        ck_assert_int_eq(packet.header[2], corrupt ? 0 : 0x30);
        ck_assert(fake_console("FAULT ADD 0A04 corrupt"));
    }
}
END_TEST

START_TEST(qebsm_runs_stop_where_the_state_changes)
{
    uint8_t states[128] = {0};
    unsigned index = 126, count = 4;

    zg_states_set(states, &index, &count, ZG_INPUT_PRIMED);
    ck_assert(index == 2 && count == 0 && states[127] && states[1] && !states[2]);
    index = 127, count = 10;
    ck_assert_int_eq(zg_states_extract(states, &index, &count, false), ZG_INPUT_PRIMED);
    ck_assert_mem_eq(states + 126, "\x82\x82", 2);
    index = 127, count = 10;
    ck_assert_int_eq(zg_states_extract(states, &index, &count, true), ZG_INPUT_PRIMED);
    ck_assert(index == 2 && count == 7);
    ck_assert_mem_eq(states + 126, "\x82\x81", 2);
}
END_TEST

static atomic_bool flooding;

static void *flood(void *unused)
{
    while (flooding) {
        if (__atomic_load_n(nic_state(a, 1, a->next[1]), __ATOMIC_SEQ_CST) != ZG_OUTPUT_PRIMED)
            send_marked(a, zg_broadcast_mac, 0, 'f', 1000);
        else
            sched_yield();
    }
    return unused;
}

START_TEST(a_stop_under_load_leaves_storage_alone_and_restarts)
{
    static uint8_t before[NIC_INPUT_DATA];
    pthread_t thread;

    start_pair("net=none");
    rig_of(a)->unhurried = rig_of(b)->unhurried = true;
    flooding = true;
    ck_assert_int_eq(pthread_create(&thread, NULL, flood, NULL), 0);
    for (int round = 0; round < 12; round++) {
        for (int frames = 0; frames <= round * 3; frames += nic_receive(b, &packet))
            sched_yield();
        if (round % 4 == 3)
            zg_subchannel_close(rig_of(b)->device[0]->subchannel);
        rig_stop_queues(b, (enum zg_stop)(round % 4 % 3));
        memcpy(before, b->storage, sizeof before);
        rig_settle(a);
        ck_assert(memcmp(before, b->storage, sizeof before) == 0);
        ck_assert_int_eq(nic_signal(b, false), 1);
        if (round % 4 == 3) {
            rig_detach(b);
            rig_attach("net=none", NULL)->unhurried = true;
        }
        ck_assert(nic_start(b));
    }
    flooding = false;
    pthread_join(thread, NULL);
}
END_TEST

START_TEST(a_new_frame_does_not_overtake_those_that_wait)
{
    start_pair("net=none nopacking");
    for (int i = 0; i < NIC_INPUT_BUFFERS; i++)
        send_marked(a, b->mac, 0, 'x', 60);
    send_marked(a, b->mac, 0, '1', 60);

    struct zg_osa *osa = rig_of(b)->osa;
    uint8_t data[60];

    memset(data, '2', sizeof data);
    build_ethernet(data, b->mac, a->mac, 0, 0x88B5);
    zg_port_lock(
        osa->station.port); /* a buffer comes free, and the frame arrives before its signal */
    nic_post_input(b, NIC_INPUT_BUFFERS);
    zg_station_receive_wire_frame(&osa->station,
                                  &(struct zg_frame){.data = data, .length = sizeof data});
    zg_port_unlock(osa->station.port);
    ck_assert_uint_eq(rig_counters(b).held_back, 2);
}
END_TEST

START_TEST(a_failed_output_buffer_interrupts_unasked)
{
    start_pair("net=none");
    fill_marked(0, 'x');
    zg_store_be64(nic_element(a, 1, 0, 0) + 8, UINT64_C(1) << 40);
    nic_prime(a, 0);
    nic_signal(a, true);
    ck_assert_int_eq(*nic_state(a, 1, 0), ZG_OUTPUT_ERROR);
    ck_assert_uint_eq(rig_counters(a).interrupts, 1);
}
END_TEST

START_TEST(output_waits_for_startlan)
{
    start_pair("net=none");
    ck_assert_int_eq(nic_ipa(a, IPA_STOPLAN, 0, "", 0), 0);
    send_marked(a, b->mac, 0, 'x', 60);
    ck_assert_int_eq(*nic_state(a, 1, 0), ZG_OUTPUT_PRIMED);
    ck_assert_int_eq(nic_ipa(a, IPA_STARTLAN, 0, "", 0), 0);
    nic_signal(a, true);
    ck_assert_int_eq(*nic_state(a, 1, 0), ZG_OUTPUT_EMPTY);
}
END_TEST

START_TEST(a_halted_adapter_gives_up_its_addresses)
{
    start_pair("net=none");
    ck_assert_int_ne(nic_mac(a, IPA_SETVMAC, b->mac), 0);
    zg_subchannel_stop(rig_of(b)->device[b->read]->subchannel, ZG_STOP_HALT);
    ck_assert_int_eq(nic_mac(a, IPA_SETVMAC, b->mac), 0);
}
END_TEST

START_TEST(a_clear_waits_only_for_input_that_is_being_read)
{
    start_pair("net=none nopacking");
    send_burst("000");
    rig_stop_queues(b, ZG_STOP_HALT);
    ck_assert_mem_eq(nic_state(b, 0, 0), "\x82\x82\x82\x41", 4);

    ck_assert(nic_start(b));
    send_burst("000");
    rig_stop_queues(b, ZG_STOP_CLEAR);
    ck_assert_mem_eq(nic_state(b, 0, 0), "\x41\x41\x41\x41", 4);
    ck_assert_uint_eq(rig_counters(b).rejections, 0);

    ck_assert(nic_start(b));
    send_burst("000");
    __atomic_store_n(nic_state(b, 0, 1), ZG_INPUT_ACKNOWLEDGED, __ATOMIC_SEQ_CST);
    rig_stop_queues(b, ZG_STOP_CLEAR);
    ck_assert_mem_eq(nic_state(b, 0, 0), "\x82\x81\x41\x41", 4);
    ck_assert_uint_eq(rig_counters(b).rejections, 1); /* the wait has run out */
}
END_TEST

/* After an IPL, the indicators' storage is the next system's. */
START_TEST(a_reset_forgets_the_indicators)
{
    start_pair("net=none");
    ck_assert(rig_set_indicators(b, 0));
    rig_stop_queues(b, ZG_STOP_RESET);
    ck_assert(nic_start(b));
    send_marked(a, b->mac, 0, 'x', 60);
    ck_assert_str_eq(received_marks(b), "x");
    ck_assert_uint_eq(thin_interrupts, 0);
    ck_assert(!fake_storage[0x1000] && !fake_storage[0x2000]);
}
END_TEST

SUITE("queues", a_new_frame_does_not_overtake_those_that_wait,
      a_failed_output_buffer_interrupts_unasked, output_waits_for_startlan,
      a_clear_waits_only_for_input_that_is_being_read, a_halted_adapter_gives_up_its_addresses,
      a_reset_forgets_the_indicators, higher_queues_go_first_and_input_is_packed,
      a_paused_round_goes_on_where_it_stopped, packing_can_be_turned_off,
      a_packed_output_buffer_holds_several_packets,
      without_buffers_frames_wait_and_then_are_counted, interruptions_come_when_they_are_needed,
      thin_interruptions_set_both_indicators, a_bad_description_is_rejected,
      storage_keys_guard_both_directions, large_sends_are_cut_into_right_segments,
      largereceive_yields_only_to_a_live_rule_of_its_own, checksums_are_made_and_judged,
      qebsm_runs_stop_where_the_state_changes, a_stop_under_load_leaves_storage_alone_and_restarts)
