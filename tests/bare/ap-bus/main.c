#include "ap.h"
#include "internal.h"
#include "io.h"

#define ACCELERATOR QUEUE(1, 2)

enum {
    SCLP_READ_INFO = 0x00020001,
    SCLP_DECONFIGURE = 0x001E0001,
    SCLP_CONFIGURE = 0x001F0001
};

static uint8_t request[12288], reply[12288];

static void test_configuration(void)
{
    static uint8_t block[136] ALIGNED(8);
    struct registers query = {{FUNCTION(QCI), 0, address_of(block)}};
    struct registers test = {{ACCELERATOR}};

    ok(has_facility(12) && has_facility(15), "the facility list offers QCI and TAPQ's facilities");
    memset(block, 0xAA, sizeof block);
    pqap(&query);
    ok((block[16] & 0xF0) == 0x60 && block[48] == 0xF0, "QCI lists the adapters and domains");
    is(block[128], 0xAA, "QCI stores 128 bytes");
    is(pqap(&test), 0, "TAPQ finds the queue");
    is((uint32_t)test.r[1], 0x80000000, "the queue is empty after an IPL");
    is((uint32_t)test.r[2], 0x0D540007, "it is a CEX7 with 85 domains and eight slots");
    is(test_queue(QUEUE(2, 1)), 0x01, "a domain that the adapter lacks is not available");
}

static void test_exceptions(void)
{
    struct registers test = {{ACCELERATOR}}, unknown = {{ACCELERATOR | FUNCTION(9)}};

    is(PROGRAM_CHECK(enter_problem_state(), pqap(&test)), 0x02, "PQAP is privileged");
    is(PROGRAM_CHECK(enter_problem_state(), nqap(&test)), 0x02, "NQAP is privileged");
    is(PROGRAM_CHECK(pqap(&unknown)), 0x06, "an unknown function is a specification exception");
    is(PROGRAM_CHECK(enqueue(ACCELERATOR, 1, request, 0)), 0x06, "so is an empty request");
    is(PROGRAM_CHECK(dequeue(ACCELERATOR, reply, sizeof reply + 1)), 0x06,
       "and a buffer above the adapter's limit");
    is(PROGRAM_CHECK(dequeue(ACCELERATOR | LAST, reply, sizeof reply)), 0x06,
       "and a reserved bit of register 0");
    is(PROGRAM_CHECK(enqueue(ACCELERATOR, 1, (uint8_t *)0x7FFF0000, 64)), 0x05,
       "a request outside storage is an addressing exception");
}

static void test_messages(void)
{
    uint8_t *guarded = alloc(PAGE_SIZE, PAGE_SIZE);

    cube_request(request, 6);
    is(enqueue(ACCELERATOR, 1, request, CUBE_REQUEST_SIZE), 0, "NQAP takes a request");
    set_storage_key(guarded, 0x30);
    is(PROGRAM_CHECK(set_psw_key(4), dequeue(ACCELERATOR, guarded, PAGE_SIZE)), 0x04,
       "DQAP obeys the storage key");
    is(dequeue(ACCELERATOR, reply, sizeof reply), CUBE_REPLY_SIZE, "and the reply is still there");
    is(reply[CUBE_REPLY_SIZE - 1], 216, "six cubed");
    is(enqueue(ACCELERATOR, 2, request, sizeof request), 0, "a long request goes in segments");
    ok(dequeue(ACCELERATOR, reply, sizeof reply) == 8 && reply[4] == 0x23,
       "and its wrong length field gets an error reply");
}

static void test_interruption(void)
{
#ifdef __s390x__
    static volatile uint8_t indicator;
    struct io_interrupt taken;

    if (!has_facility(65)) {
        is(PROGRAM_CHECK(enable_interruption(ACCELERATOR, 6, &indicator)), 0x06,
           "without facility 65, AQIC is a specification exception");
        ok(!on_hyperion(), "only Hercules 3.13 leaves the guest to poll");
        skip("AP interruptions: Hercules 3.13 cannot present one");
        return;
    }
    is(enable_interruption(ACCELERATOR, 6, &indicator), 0, "AQIC enables interruptions");
    enqueue(ACCELERATOR, 3, request, CUBE_REQUEST_SIZE);
    ok(wait_interrupt(5000000, &taken), "a reply interrupts the guest");
    is(taken.id, 0x80000000 | 6 << 27, "as an adapter interruption of the subclass");
    ok(indicator != 0, "with the indicator set");
    dequeue(ACCELERATOR, reply, sizeof reply);
#endif
}

static uint8_t sccb[PAGE_SIZE] ALIGNED(PAGE_SIZE);

/* Returns the response code. */
static unsigned service_call(uint32_t command)
{
    unsigned cc;

    memset(sccb, 0, sizeof sccb);
    sccb[0] = PAGE_SIZE >> 8;
    __asm__ volatile(".insn rre,0xB2200000,%1,%2\n ipm %0"
                     : "=d"(cc)
                     : "d"(command), "a"(sccb)
                     : "cc", "memory");
    bare_wait_external(CR0_SERVICE_SIGNAL);
    return cc >> 28 & 3 ? 0 : sccb[6] << 8 | sccb[7];
}

static void expect_report(const char *cause)
{
    static uint8_t page[PAGE_SIZE] ALIGNED(PAGE_SIZE);
    uint32_t word = 0;

    ok(stcrw(&word) == 0 && word == 0x0B000000 && stcrw(&word) == 1, "%s: one channel report",
       cause);
    memset(page, 0, sizeof page);
    page[1] = 16;
    page[3] = 0x0E;
    __asm__ volatile(".insn rre,0xB25F0000,%0,0" : : "d"(page) : "cc", "memory");
    ok(page[19] == 1 && page[26] == 5 && page[27] == 3, "%s: CHSC says that adapters changed",
       cause);
}

static void test_reconfiguration(void)
{
    ok(service_call(SCLP_READ_INFO) == 0x0010 && sccb[51] & 1, "SCLP offers AP reconfiguration");
    is(service_call(SCLP_DECONFIGURE | 1 << 8), 0x0020, "SCLP deconfigures the adapter");
    is(test_queue(ACCELERATOR), 0x03, "TAPQ says so");
    expect_report("SCLP");
    is(service_call(SCLP_DECONFIGURE | 1 << 8), 0x0120, "a second time there is nothing to do");
    is(service_call(SCLP_CONFIGURE | 9 << 8), 0x03F0, "an unknown adapter is refused");
    is(service_call(SCLP_CONFIGURE | 1 << 8), 0x0020, "SCLP configures it again");
    is(test_queue(ACCELERATOR), 0, "TAPQ says so");
    expect_report("SCLP");
    console("ZGEAR VARY CHECKSTOPPED AP 1");
    is(test_queue(ACCELERATOR), 0x04, "the operator checkstops it");
    console("ZGEAR VARY ONLINE AP 1");
    expect_report("VARY");
}

int main(void)
{
    unsigned taken = 0;

    test_configuration();
    test_exceptions();
    test_messages();
    test_interruption();
    test_reconfiguration();
    while (taken < 20 && enqueue(ACCELERATOR, taken, request, CUBE_REQUEST_SIZE) == 0)
        taken++;
    is(taken, 8, "the queue is full after eight requests");
    return 0;
}
