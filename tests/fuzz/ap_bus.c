/*
 * The AP instructions, while the operator adds, varies and removes adapters. An input is a row of
 * steps of three bytes: what to do, on which queue, and with what.
 */
#include "crypto/ap/ap.h"
#include "crypto/ap/bus/bus.h"
#include "crypto/cpacf/cpacf.h"
#include "tests/unit/support/fake_cpu.h"
#include "tests/unit/support/fake_host.h"

#include <stdlib.h>

enum {
    PQAP = 0xB2AF,
    NQAP = 0xB2AD,
    DQAP = 0xB2AE,
    ADAPTERS = 2,
    AREA = 0x10000
};

static struct fake_cpu *cpu;

static bool interrupt(unsigned subclass)
{
    (void)subclass;
    return true;
}

static void ignore(void)
{
}

static void operate(unsigned adapter, uint8_t value)
{
    static const char *const states[] = {"ONLINE", "OFFLINE", "BUSY", "RESETTING", "CHECKSTOPPED"};
    struct zg_ap_description before, after;
    bool existed = zg_ap_describe(adapter, &before);
    unsigned choice = value / 4U;

    if (value % 4 == 0 && fake_console("AP %u CEX%u%c DOMAIN 0-%u TEMPORARY", adapter,
                                       4 + choice % 5, "ACP"[choice % 3], choice % 2) == existed)
        abort();
    if (value % 4 == 1 &&
        (fake_console("AP REMOVE %u", adapter) != existed || zg_ap_describe(adapter, &after)))
        abort();
    if (value % 4 == 2 && fake_console("VARY %s AP %u", states[choice % 5], adapter) != existed)
        abort();
    if (value % 4 == 3)
        zg_ap_service_call((choice % 2 ? 0x001E0001U : 0x001F0001U) | adapter << 8);
    fake_log();
}

static void step(const uint8_t *bytes)
{
    unsigned adapter = bytes[1] % ADAPTERS;
    uint32_t queue = adapter << 8 | (bytes[1] >> 1 & 1);
    uint32_t index = (uint32_t)(bytes[1] >> 4) << 24, last = bytes[1] & 4 ? 0 : 0x40000000U;

    cpu->gr[6] = AREA;
    cpu->gr[7] = UINT64_C(100) * bytes[2];
    switch (bytes[0] % 8) {
    case 0:
    case 1:
        operate(adapter, bytes[2]);
        break;
    case 2:
        cpu->gr[0] = queue | (uint32_t)(bytes[2] % 7) << 24;
        cpu->gr[1] = (uint64_t)(bytes[2] >> 7) << 47;
        cpu->gr[2] = 0x2000;
        fake_cpu_rrf(cpu, PQAP, 0, 0, 0);
        break;
    case 3:
    case 4:
        cpu->gr[0] = queue | index | last;
        fake_cpu_rrf(cpu, NQAP, 4, 6, 0);
        break;
    case 5:
    case 6:
        cpu->gr[0] = queue | index;
        fake_cpu_rrf(cpu, DQAP, 4, 6, 0);
        break;
    default:
        fake_cpu_reset(ZG_RESET_SYSTEM);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct zg_ap_host host = {
        .interrupt = interrupt, .withdraw = ignore, .report_channel = ignore};

    if (!cpu) {
        fake_host_install();
        cpu = fake_cpu_new();
        if (!zg_cpacf_init() || !zg_ap_init(&host, NULL))
            abort();
    }
    for (size_t at = 0; at + 3 <= size; at += 3)
        step(data + at);
    for (unsigned adapter = 0; adapter < ADAPTERS; adapter++)
        operate(adapter, 1);
    fake_cpu_reset(ZG_RESET_SYSTEM);
    return 0;
}
