/* The AP instructions for bare-metal guests. */
#ifndef ZG_BARE_AP_H
#define ZG_BARE_AP_H

#include "bare.h"

#define QUEUE(adapter, domain) ((uint32_t)(adapter) << 8 | (domain))
#define FUNCTION(code)         ((uint32_t)(code) << 24)
#define LAST                   0x40000000U
#define FACILITIES             0x00800000U

enum {
    TAPQ,
    RAPQ,
    ZAPQ,
    AQIC,
    QCI,
    QACT
};

enum {
    CUBE_REQUEST_SIZE = 400,
    CUBE_REPLY_SIZE = 144
};

/* Registers 0 to 7. Operands go in 4 and 5, the identifier, and 6 and 7, the buffer. */
struct registers {
    unsigned long r[8];
};

#ifdef __s390x__
#define LOAD_MULTIPLE  "lmg"
#define STORE_MULTIPLE "stmg"
#else
#define LOAD_MULTIPLE  "lm"
#define STORE_MULTIPLE "stm"
#endif

/* Repeats the instruction while it ends at a segment, and returns its condition code. */
#define AP_INSTRUCTION(name, bytes)                                                                \
    static inline unsigned name(struct registers *registers)                                       \
    {                                                                                              \
        unsigned cc;                                                                               \
        __asm__ volatile(LOAD_MULTIPLE " 0,7,0(%1)\n0: .long " bytes                               \
                                       "\n brc 2,0b\n" STORE_MULTIPLE " 0,7,0(%1)\n ipm %0"        \
                         : "=d"(cc)                                                                \
                         : "a"(registers)                                                          \
                         : "0", "1", "2", "3", "4", "5", "6", "7", "cc", "memory");                \
        return cc >> 28 & 3;                                                                       \
    }

AP_INSTRUCTION(pqap, "0xB2AF0000")
AP_INSTRUCTION(nqap, "0xB2AD0046")
AP_INSTRUCTION(dqap, "0xB2AE0046")

static inline unsigned response_of(const struct registers *registers)
{
    return (uint8_t)(registers->r[1] >> 16);
}

static inline unsigned test_queue(uint32_t queue)
{
    struct registers registers = {{queue}};

    pqap(&registers);
    return response_of(&registers);
}

static inline unsigned enqueue(uint32_t queue, uint32_t id, const void *request, size_t length)
{
    struct registers registers = {{queue | LAST, [5] = id, address_of(request), length}};

    nqap(&registers);
    return response_of(&registers);
}

/* Polls for up to five seconds. Returns the reply's length, or 0. */
static inline size_t dequeue(uint32_t queue, void *reply, size_t size)
{
    for (uint64_t end = microseconds() + 5000000; microseconds() < end; sleep_us(1000)) {
        struct registers registers = {{queue, [6] = address_of(reply), size}};

        if (dqap(&registers) == 0)
            return size - registers.r[7];
    }
    return 0;
}

/* An accelerator request for `base` cubed. The result ends the reply. */
static inline void cube_request(uint8_t request[CUBE_REQUEST_SIZE], uint8_t base)
{
    static const uint8_t header[] = {0x00, 0x50, 0x01, 0x90, [9] = 0x01};

    memset(request, 0, CUBE_REQUEST_SIZE);
    memcpy(request, header, sizeof header);
    request[143] = 3;
    memset(request + 144, 0xFF, 128);
    request[CUBE_REQUEST_SIZE - 1] = base;
}

#ifdef __s390x__
static inline unsigned enable_interruption(uint32_t queue, unsigned subclass,
                                           volatile uint8_t *indicator)
{
    struct registers registers = {
        {queue | FUNCTION(AQIC), 1UL << 47 | subclass, address_of(indicator)}};

    pqap(&registers);
    return response_of(&registers);
}
#endif

#endif
