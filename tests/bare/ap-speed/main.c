/* Keeps one queue full for two seconds at a time, and checks every reply. */
#include "../ap-bus/ap.h"
#include "io.h"

#define ACCELERATOR QUEUE(1, 0)

enum {
    ROUNDS = 3,
    ROUND_US = 2000000,
    POLL_US = 200,
    HEADER_SIZE = 16,
    WIDTH = 256
};

static uint8_t request[912] = {0x00, 0x50, 0x03, 0x90, [9] = 0x12};
static uint8_t expected[WIDTH];
static unsigned wrong;

static void decode(uint8_t *bytes, const char *digits)
{
    for (size_t i = 0; digits[i]; i++)
        bytes[i / 2] = (uint8_t)(bytes[i / 2] << 4 | (digits[i] % 16 + (digits[i] > '9' ? 9 : 0)));
}

static unsigned openssl_rate(void)
{
    unsigned rate = 0;

    hook("openssl");
    for (const char *digit = host_reply(); *digit >= '0' && *digit <= '9'; digit++)
        rate = 10 * rate + (unsigned)(*digit - '0');
    if (rate == 0)
        bail("openssl speed gave no figure");
    return rate;
}

static bool take_reply(void)
{
    static uint8_t reply[HEADER_SIZE + WIDTH];
    struct registers registers = {{ACCELERATOR, [6] = address_of(reply), sizeof reply}};

    reply[sizeof reply - 1] = ~expected[WIDTH - 1];
    if (dqap(&registers) != 0)
        return false;
    wrong += registers.r[7] != 0 || memcmp(reply + HEADER_SIZE, expected, WIDTH) != 0;
    return true;
}

static unsigned adapter_rate(bool interrupts)
{
    uint64_t start = microseconds();
    unsigned sent = 0, answered = 0;

    for (bool sending = true; sending || answered < sent;) {
        sending = microseconds() - start < ROUND_US;
        while (sending && enqueue(ACCELERATOR, sent, request, sizeof request) == 0)
            sent++;
        if (take_reply())
            answered++;
        else if (interrupts)
            wait_interrupt(ROUND_US, NULL);
        else
            sleep_us(POLL_US);
    }
    return (unsigned)(answered * 1000000ULL / (microseconds() - start));
}

int main(void)
{
    static volatile uint8_t indicator;
    bool interrupts = has_facility(65) && enable_interruption(ACCELERATOR, 6, &indicator) == 0;

    decode(request + HEADER_SIZE, param("operands", ""));
    decode(expected, param("result", ""));
    for (int round = 0; round < ROUNDS; round++) {
        unsigned reference = openssl_rate(), rate = adapter_rate(interrupts);

        printf("openssl %u/s, adapter %u/s by %s: %u%%\n", reference, rate,
               interrupts ? "interruption" : "polling", 100 * rate / reference);
    }
    is(wrong, 0, "every reply is right");
    return 0;
}
