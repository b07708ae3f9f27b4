#include "tests/unit/ap/driver.h"

#include "control/words.h"
#include "crypto/ap/ap.h"
#include "crypto/cpacf/cpacf.h"

#include <inttypes.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    PATTERN_SIZE = 32
};

_Thread_local struct fake_cpu *cpu;
atomic_uint interruptions[8], channel_reports;

/* Every other attempt finds Hercules' lock taken. */
static bool interrupt(unsigned subclass)
{
    static _Thread_local bool refuse;

    refuse = !refuse;
    if (!refuse)
        interruptions[subclass]++;
    return !refuse;
}

static void withdraw(void)
{
    for (size_t i = 0; i < ZG_COUNT(interruptions); i++)
        interruptions[i] = 0;
}

static void report_channel(void)
{
    channel_reports++;
}

struct zg_ap_host host = {
    .interrupt = interrupt, .withdraw = withdraw, .report_channel = report_channel};

static bool stays_loaded;

static void stop(void)
{
    if (stays_loaded)
        return;
    zg_ap_fini();
    zg_cpacf_fini();
    free(cpu);
}

void start(const char *statement)
{
    cpu = fake_cpu_new();
    ck_assert(zg_cpacf_init());
    ck_assert(zg_ap_init(&host, NULL));
    atexit(stop);
    if (statement)
        console_ok("%s", statement);
}

void start_without_interruptions(void)
{
    host.interrupt = NULL;
    start(NULL);
}

void exit_without_unloading(void)
{
    stays_loaded = true;
}

void break_openssl(void)
{
    ck_assert(EVP_set_default_properties(NULL, "provider=none"));
}

void restart(void)
{
    zg_ap_fini();
    ck_assert(zg_ap_init(&host, NULL));
}

void assert_refused(const char *part, bool succeeded)
{
    const char *log = fake_log();

    ck_assert_msg(!succeeded, "accepted, where \"%s\" was due", part);
    assert_contains(log, part);
    ck_assert_msg(strchr(log, '\n') == strrchr(log, '\n'), "more than one message: %s", log);
}

unsigned response(void)
{
    return (uint8_t)(cpu->gr[1] >> 16);
}

unsigned flags(void)
{
    return (uint8_t)(cpu->gr[1] >> 24);
}

enum zg_cpu_result pqap(uint32_t gr0)
{
    cpu->gr[0] = gr0;
    return fake_cpu_rrf(cpu, PQAP, 0, 0, 0);
}

static enum zg_cpu_result transfer(uint16_t opcode, uint32_t gr0, uint64_t id, uint64_t address,
                                   uint64_t length)
{
    cpu->gr[0] = gr0;
    cpu->gr[4] = id >> 32;
    cpu->gr[5] = (uint32_t)id;
    cpu->gr[6] = address;
    cpu->gr[7] = length;
    return fake_cpu_rrf(cpu, opcode, 4, 6, 0);
}

enum zg_cpu_result nqap(uint32_t gr0, uint64_t id, uint64_t address, uint64_t length)
{
    return transfer(NQAP, gr0, id, address, length);
}

enum zg_cpu_result dqap(uint32_t gr0, uint64_t address, uint64_t length)
{
    return transfer(DQAP, gr0, 0, address, length);
}

uint64_t dequeued_id(void)
{
    return cpu->gr[4] << 32 | cpu->gr[5];
}

unsigned enqueue(uint32_t queue, uint64_t id, const struct message *request)
{
    memcpy(cpu->storage + REQUEST_AREA, request->bytes, request->length);
    ck_assert_int_eq(nqap(queue | LAST, id, REQUEST_AREA, request->length), ZG_CPU_DONE);
    while (cpu->cc == 2)
        ck_assert_int_eq(fake_cpu_rrf(cpu, NQAP, 4, 6, 0), ZG_CPU_DONE);
    ck_assert_int_eq(cpu->cc, response() == 0 ? 0 : 3);
    return response();
}

/* Check's own time limit ends a wait that is in vain. */
void await_flags(uint32_t queue, unsigned wanted)
{
    while (pqap(queue & 0xFFFF) != ZG_CPU_DONE || (flags() & wanted) != wanted)
        usleep(50);
}

uint64_t receive(uint32_t queue, struct message *reply)
{
    await_flags(queue, REPLIES);

    /* Linux offers a buffer of the size that TAPQ gave. */
    size_t segments = cpu->gr[2] >> 8 & 0x0F;

    ck_assert_int_eq(dqap(DEQUEUE | (queue & 0xFFFF), REPLY_AREA, 4096 * (segments ? segments : 3)),
                     ZG_CPU_DONE);
    while (cpu->cc == 2)
        ck_assert_int_eq(fake_cpu_rrf(cpu, DQAP, 4, 6, 0), ZG_CPU_DONE);
    ck_assert_int_eq(cpu->cc, 0);
    reply->length = cpu->gr[6] - REPLY_AREA;
    memcpy(reply->bytes, cpu->storage + REPLY_AREA, reply->length);
    return dequeued_id();
}

void transact(uint32_t queue, const struct message *request, struct message *reply)
{
    const uint64_t id = 0x0123456789ABCDEF;

    ck_assert_uint_eq(enqueue(queue, id, request), 0);
    ck_assert_uint_eq(receive(queue, reply), id);
}

unsigned error_code(const struct message *reply)
{
    return reply->bytes[1] == 0x82 ? reply->bytes[4] : 0;
}

void cube_request(struct message *request, uint8_t base)
{
    const size_t header = 16, width = 128;

    request->length = header + 3 * width;
    memset(request->bytes, 0, request->length);
    request->bytes[1] = 0x50;
    zg_store_be16(request->bytes + 2, (uint16_t)request->length);
    request->bytes[9] = 1;
    request->bytes[header + width - 1] = 3;
    memset(request->bytes + header + width, 0xFF, width);
    request->bytes[request->length - 1] = base;
}

uint32_t cube_result(const struct message *reply)
{
    ck_assert_uint_eq(reply->bytes[1], 0x80);
    return zg_load_be32(reply->bytes + reply->length - 4);
}

void envelope(struct message *request, const char agent[2], const struct zg_writer *cprb,
              uint32_t data_room)
{
    struct zg_writer out = zg_writer(request->bytes, sizeof request->bytes);

    zg_put16(&out, 0x06);
    zg_pad_to(&out, 16);
    zg_put32(&out, 88);
    zg_pad_to(&out, 32);
    zg_put_bytes(&out, agent, 2);
    zg_pad_to(&out, 56);
    zg_put32(&out, (uint32_t)cprb->offset);
    zg_pad_to(&out, 72);
    zg_put32(&out, 12 * 1024 - 48 - data_room);
    zg_put32(&out, data_room);
    zg_pad_to(&out, 88);
    zg_put_bytes(&out, cprb->data, cprb->offset);
    ck_assert(!out.failed && !cprb->failed);
    request->length = out.offset;
}

bool relay(uint32_t queue, const char agent[2], struct zg_reader cprb, struct zg_writer *answer)
{
    enum {
        REPLY_HEADER = 48,
        REPLY_ROOM = 72 /* in the request */
    };
    static struct message request, reply;

    envelope(&request, agent,
             &(struct zg_writer){.data = (uint8_t *)cprb.data, .offset = cprb.size}, 0);
    zg_store_be32(request.bytes + REPLY_ROOM, (uint32_t)answer->size);
    transact(queue, &request, &reply);
    if (error_code(&reply))
        return false;
    zg_put_bytes(answer, reply.bytes + REPLY_HEADER, reply.length - REPLY_HEADER);
    return true;
}

void assert_untraced(const char *log, struct zg_reader message, size_t header)
{
    enum {
        WINDOW = 8
    };

    for (size_t at = header; at + WINDOW <= message.size; at += WINDOW) {
        const uint8_t *bytes = message.data + at;
        char digits[2 * WINDOW + 1];

        if (memchr(bytes, 0, WINDOW))
            continue; /* the headers that are traced have small numbers too */
        snprintf(digits, sizeof digits, "%016" PRIX64, zg_load_be64(bytes));
        if (strcasestr(log, digits) || memmem(log, strlen(log), bytes, WINDOW))
            ck_abort_msg("%s is in the log: %.900s", digits, log);
    }
}

struct zg_reader from_hex(const char *digits, uint8_t *bytes)
{
    size_t length = 0;

    ck_assert(!*digits || zg_parse_bytes(digits, "vector", bytes, strlen(digits), &length, NULL));
    return zg_reader(bytes, length);
}

void write_file(const char *path, const void *bytes, size_t length)
{
    FILE *file = fopen(path, "wb");

    ck_assert(file && fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
}

size_t read_file(const char *path, uint8_t *bytes, size_t size)
{
    FILE *file = fopen(path, "rb");

    ck_assert_msg(file, "cannot open %s", path);

    size_t length = fread(bytes, 1, size, file);

    fclose(file);
    return length;
}

void set_master_key(const char *where, uint8_t byte)
{
    uint8_t key[32];

    memset(key, byte, sizeof key);
    write_file("master.key", key, sizeof key);
    console_ok("HSM LOAD %s FILE master.key", where);
    console_ok("HSM SET %s", where);
}

void assert_protects(struct zg_reader protected_key, const uint8_t *key, size_t length)
{
    uint8_t expected[ZG_PROTECTED_KEY_MAX];

    ck_assert_uint_eq(protected_key.size, length + PATTERN_SIZE);
    ck_assert_uint_eq(zg_cpacf_wrap_key(&cpu->cpu, ZG_WRAP_AES, key, length, expected),
                      protected_key.size);
    ck_assert_mem_eq(protected_key.data, expected, protected_key.size);
}
