/* A small AP driver on the fake CPU: the vocabulary of these suites. */
#ifndef ZG_TESTS_AP_DRIVER_H
#define ZG_TESTS_AP_DRIVER_H

#include "base/cursor.h"
#include "crypto/ap/bus/host.h"
#include "tests/unit/support/fake_cpu.h"
#include "tests/unit/support/suite.h"

#include <stdatomic.h>

#define QUEUE(adapter, domain) ((uint32_t)(adapter) << 8 | (domain))
#define FUNCTION(code)         ((uint32_t)(code) << 24)
#define DEQUEUE                0x80000000U
#define LAST                   0x40000000U
#define FACILITIES             0x00800000U
#define SPECIAL                0x00400000U

#define console_ok(...) ck_assert_msg(fake_console(__VA_ARGS__), "%s", fake_log())

/* The command fails, with one message that contains `part`. */
#define console_refuses(part, ...) assert_refused(part, (fake_log(), fake_console(__VA_ARGS__)))

enum {
    PQAP = 0xB2AF,
    NQAP = 0xB2AD,
    DQAP = 0xB2AE,

    TAPQ = 0,
    RAPQ,
    ZAPQ,
    AQIC,
    QCI,
    QACT,

    /* The flags of a status word. */
    EMPTY = 0x80,
    REPLIES = 0x40,
    FULL = 0x20,
    INTERRUPTS = 0x01,

    REQUEST_AREA = 0x10000,
    REPLY_AREA = 0x20000,
    MESSAGE_ROOM = 0x8000
};

struct message {
    uint8_t bytes[MESSAGE_ROOM];
    size_t length;
};

extern struct zg_ap_host host; /* for the next start or restart */
extern _Thread_local struct fake_cpu *cpu;
extern atomic_uint interruptions[8], channel_reports;

/* Starts the bus, and runs `statement` if there is one. It is stopped when the test ends. */
void start(const char *statement);
void start_without_interruptions(void);

/* As Hercules does at quit, when an adapter is in use. */
void exit_without_unloading(void);

/* From now on OpenSSL finds no provider for any algorithm. */
void break_openssl(void);

/* Stops the bus and starts it with no adapter, as a new Hercules would. */
void restart(void);

void assert_refused(const char *part, bool succeeded);

/* Of the last instruction. */
unsigned response(void);
unsigned flags(void);

enum zg_cpu_result pqap(uint32_t gr0);

/* One execution each, with the identifier in registers 4 and 5 and the buffer in 6 and 7. */
enum zg_cpu_result nqap(uint32_t gr0, uint64_t id, uint64_t address, uint64_t length);
enum zg_cpu_result dqap(uint32_t gr0, uint64_t address, uint64_t length);
uint64_t dequeued_id(void);

/* Whole messages, as Linux moves them. `enqueue` returns the response code. */
unsigned enqueue(uint32_t queue, uint64_t id, const struct message *request);
void await_flags(uint32_t queue, unsigned wanted);
uint64_t receive(uint32_t queue, struct message *reply);
void transact(uint32_t queue, const struct message *request, struct message *reply);

/* The reply code of an error reply, or 0 for any other. */
unsigned error_code(const struct message *reply);

/* An accelerator request for `base` cubed, and the result in its reply. */
void cube_request(struct message *request, uint8_t base);
uint32_t cube_result(const struct message *reply);

/* Wraps a CPRB in a type 6 header. */
void envelope(struct message *request, const char agent[2], const struct zg_writer *cprb,
              uint32_t data_room);

/* Sends a library's CPRB, and hands back the reply's. False for an error reply. */
bool relay(uint32_t queue, const char agent[2], struct zg_reader cprb, struct zg_writer *answer);

/* The log may have no eight bytes from after the header, as they are or in hexadecimal. */
void assert_untraced(const char *log, struct zg_reader message, size_t header);

struct zg_reader from_hex(const char *digits, uint8_t *bytes);
void write_file(const char *path, const void *bytes, size_t length);
size_t read_file(const char *path, uint8_t *bytes, size_t size);

/* Makes 32 times `byte` the current master key of "AP n DOMAIN list". */
void set_master_key(const char *where, uint8_t byte);

/* A protected key must be what PCKMO makes of the clear key. */
void assert_protects(struct zg_reader protected_key, const uint8_t *key, size_t length);

#endif
