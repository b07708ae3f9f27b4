/* Times each instruction in a loop, with translation on. The host runs `openssl speed` between the
 * measurements. */
#include "tests/bare/cpacf-demo/instruction.h"
#include "tests/bare/cpacf-machine/translation.h"

enum {
    XTS_256 = 52,
    SHA_256 = 2,
    SHA_512 = 3,
    WHOLE_GCM_MESSAGE = 0x700,
    CALLS = 256
};

static uint8_t data[PAGE_SIZE] ALIGNED(PAGE_SIZE), parameters[256] ALIGNED(256);

/* Register 3 counts the CALLS. */
#define LOOP                                                                                       \
    DAT_ON "lghi %%r3,256\n1: lmg %%r4,%%r5,32(%[registers])\nlgr %%r2,%%r4\n0:" INSTRUCTION       \
           "jo 0b\nbrctg %%r3,1b\nlmg %%r2,%%r5,16(%[registers])\n" DAT_OFF

static unsigned run_calls(unsigned opcode, struct operands *registers)
{
    switch (opcode) {
    case KM:
        return WITH_OPERANDS(LOOP, KM, registers);
    case KMC:
        return WITH_OPERANDS(LOOP, KMC, registers);
    case KMA:
        return WITH_OPERANDS(LOOP, KMA, registers);
    default:
        return WITH_OPERANDS(LOOP, KIMD, registers);
    }
}

static const struct benchmark {
    const char *name, *openssl;
    unsigned opcode, function;
    size_t length;
} benchmarks[] = {
    {"AES-256-CBC,encrypt", "aes-256-cbc", KMC, AES_256, PAGE_SIZE},
    {"AES-256-CBC,encrypt,protected", "aes-256-cbc", KMC, AES_256 + PROTECTED, PAGE_SIZE},
    {"AES-256-CBC,decrypt", "aes-256-cbc -decrypt", KMC, AES_256 + DECRYPT, PAGE_SIZE},
    {"AES-256-CBC,decrypt,protected", "aes-256-cbc -decrypt", KMC, AES_256 + PROTECTED + DECRYPT,
     PAGE_SIZE},
    {"XTS-AES-256", "aes-256-xts", KM, XTS_256, PAGE_SIZE},
    {"XTS-AES-256,protected", "aes-256-xts", KM, XTS_256 + PROTECTED, PAGE_SIZE},
    {"GCM-AES-256", "aes-256-gcm", KMA, AES_256 + WHOLE_GCM_MESSAGE, PAGE_SIZE},
    {"SHA-256", "sha256", KIMD, SHA_256, PAGE_SIZE},
    {"SHA-512", "sha512", KIMD, SHA_512, PAGE_SIZE},
    {"KM-AES-256,16-bytes", NULL, KM, AES_256, AES_BLOCK},
};

static void measure(const struct benchmark *benchmark, const char *who, uint64_t duration)
{
    struct operands registers =
        operands(benchmark->function, parameters, data, data, benchmark->length);
    for (size_t i = 0; i < sizeof parameters; i++)
        parameters[i] = i * 37 + 1;
    if (benchmark->function & PROTECTED)
        wrap_key(AES_256, parameters + (benchmark->opcode == KMC ? AES_BLOCK : 0));
    hook("start");
    set_page_valid(data, true);
    const uint64_t start = microseconds();
    uint64_t calls = 0;
    do {
        if (run_calls(benchmark->opcode, &registers) != 0)
            bail("%s did not complete", benchmark->name);
        calls += CALLS;
    } while (microseconds() - start < duration);
    hook("stop %s %s %lu", benchmark->name, who, calls * benchmark->length);
}

int main(void)
{
    enum {
        SECOND = 1000000
    };
    const unsigned rounds = param_number("rounds", 1);
    build_page_tables();
    for (size_t i = 0; i < rounds * COUNT(benchmarks); i++) {
        const struct benchmark *benchmark = &benchmarks[i % COUNT(benchmarks)];
        if (benchmark->openssl)
            hook("openssl %s %s", benchmark->name, benchmark->openssl);
        measure(benchmark, "zgear", SECOND);
    }
    console("rmmod zgcrypto.so");
    if (has_facility(146))
        bail("zgcrypto is still loaded");
    for (size_t i = 0; i < rounds * COUNT(benchmarks); i++)
        if (benchmarks[i % COUNT(benchmarks)].opcode != KMA)
            measure(&benchmarks[i % COUNT(benchmarks)], "stock", SECOND / 4);
    return 0;
}
