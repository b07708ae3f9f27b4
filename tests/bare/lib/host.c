/* Talks to tools/lib/bare.sh. Lines go out through the service processor, which needs no device
 * and so leaves the channel subsystem to the test. The host answers by altering storage. */
#include "internal.h"

enum {
    LINE_SIZE = 1000,
    HOST_ANSWERED = 0x100,
    POLL_US = 2000
};
enum {
    SCLP_WRITE_EVENT = 0x00760005,
    EVENT_MESSAGE = 2,
    OBJECT_TEXT = 4,
    MDB_TAG = 0xD4C4C240
};

static const char line_mark[] = "@zg ";

static struct {
    uint16_t length, control[3];
    uint16_t event_length;
    uint8_t event_type, event_flags[3];
    uint16_t mdb_length, mdb_type;
    uint32_t mdb_tag, mdb_revision;
    uint16_t object_length, object_type, object_flags[3];
    uint8_t text[LINE_SIZE];
} __attribute__((packed)) sccb ALIGNED(PAGE_SIZE);

static size_t line_length;

uint8_t to_ebcdic(char ascii)
{
    static const uint8_t code_page_1047[] = {
        0x40, 0x5a, 0x7f, 0x7b, 0x5b, 0x6c, 0x50, 0x7d, 0x4d, 0x5d, 0x5c, 0x4e, 0x6b, 0x60,
        0x4b, 0x61, 0xf0, 0xf1, 0xf2, 0xf3, 0xf4, 0xf5, 0xf6, 0xf7, 0xf8, 0xf9, 0x7a, 0x5e,
        0x4c, 0x7e, 0x6e, 0x6f, 0x7c, 0xc1, 0xc2, 0xc3, 0xc4, 0xc5, 0xc6, 0xc7, 0xc8, 0xc9,
        0xd1, 0xd2, 0xd3, 0xd4, 0xd5, 0xd6, 0xd7, 0xd8, 0xd9, 0xe2, 0xe3, 0xe4, 0xe5, 0xe6,
        0xe7, 0xe8, 0xe9, 0xad, 0xe0, 0xbd, 0x5f, 0x6d, 0x79, 0x81, 0x82, 0x83, 0x84, 0x85,
        0x86, 0x87, 0x88, 0x89, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96, 0x97, 0x98, 0x99, 0xa2,
        0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xc0, 0x4f, 0xd0, 0xa1};

    return code_page_1047[ascii >= ' ' && ascii <= '~' ? ascii - ' ' : '.' - ' '];
}

static void send_line(void)
{
    const uint8_t *end = sccb.text + line_length;

    sccb.length = address_of(end) - address_of(&sccb);
    sccb.event_length = sccb.length - offsetof(__typeof__(sccb), event_length);
    sccb.event_type = EVENT_MESSAGE;
    sccb.event_flags[0] = 0;
    sccb.mdb_length = sccb.length - offsetof(__typeof__(sccb), mdb_length);
    sccb.mdb_type = 1;
    sccb.mdb_tag = MDB_TAG;
    sccb.mdb_revision = 1;
    sccb.object_length = sccb.length - offsetof(__typeof__(sccb), object_length);
    sccb.object_type = OBJECT_TEXT;
    __asm__ volatile(".insn rre,0xb2200000,%0,%1" /* SERVC */
                     :
                     : "d"(SCLP_WRITE_EVENT), "a"(&sccb)
                     : "cc", "memory");
    bare_wait_external(CR0_SERVICE_SIGNAL);
    line_length = 0;
}

static void put_text(const char *text)
{
    for (; *text; text++) {
        if (line_length == 0)
            for (const char *mark = line_mark; *mark; mark++)
                sccb.text[line_length++] = to_ebcdic(*mark);
        if (*text != '\n')
            sccb.text[line_length++] = to_ebcdic(*text);
        if (*text == '\n' || line_length == LINE_SIZE)
            send_line();
    }
}

static int put_formatted(const char *format, va_list args)
{
    static char text[0x4100]; /* Room for a whole reply of the host */
    int length = vsnprintf(text, sizeof text, format, args);

    put_text(text);
    return length;
}

static void put_record(const char *kind, const char *format, va_list args)
{
    if (line_length)
        send_line();
    put_text(kind);
    put_formatted(format, args);
    put_text("\n");
}

/* Sends the calling function's format and arguments as a record. */
#define PUT_RECORD(kind)                                                                           \
    do {                                                                                           \
        va_list args;                                                                              \
        va_start(args, format);                                                                    \
        put_record(kind, format, args);                                                            \
        va_end(args);                                                                              \
    } while (0)

int printf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    int length = put_formatted(format, args);
    va_end(args);
    return length;
}

void hexdump(const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        printf("%02X%s", ((const uint8_t *)data)[i],
               i % 32 == 31 || i + 1 == size ? "\n" : (i % 4 == 3 ? " " : ""));
}

bool ok(bool passed, const char *format, ...)
{
    PUT_RECORD(passed ? "@ok " : "@fail ");
    return passed;
}

bool is(uint64_t got, uint64_t wanted, const char *format, ...)
{
    PUT_RECORD(got == wanted ? "@ok " : "@fail ");
    if (got != wanted)
        printf("got 0x%llX, wanted 0x%llX\n", (unsigned long long)got, (unsigned long long)wanted);
    return got == wanted;
}

bool same(const void *got, const void *wanted, size_t size, const char *format, ...)
{
    const uint8_t *left = got, *right = wanted;
    bool passed = !memcmp(got, wanted, size);
    size_t at = 0;

    PUT_RECORD(passed ? "@ok " : "@fail ");
    if (passed)
        return true;
    while (left[at] == right[at])
        at++;
    size = size - at < 32 ? size - at : 32;
    printf("from byte %zu, got and wanted:\n", at);
    hexdump(left + at, size);
    hexdump(right + at, size);
    return false;
}

void skip(const char *format, ...)
{
    PUT_RECORD("@skip ");
}

void bail(const char *format, ...)
{
    PUT_RECORD("@fail ");
    put_text("@end 0\n");
    bare_halt();
}

static int await_host(void)
{
    while (!(host_status & HOST_ANSWERED))
        sleep_us(POLL_US);

    int status = (uint8_t)host_status;

    host_status = 0;
    return status;
}

const char *console(const char *format, ...)
{
    PUT_RECORD("@console ");
    if (await_host())
        bail("a console command did not finish");
    return host_text;
}

int hook(const char *format, ...)
{
    PUT_RECORD("@hook ");
    return await_host();
}

const char *host_reply(void)
{
    return host_text;
}

/* The parameters are pairs of strings, up to an empty name. The last of a name counts. */
const char *param(const char *name, const char *fallback)
{
    for (const char *at = host_params; *at;) {
        const char *value = at + strlen(at) + 1;

        if (!strcmp(at, name))
            fallback = value;
        at = value + strlen(value) + 1;
    }
    return fallback;
}

uint64_t param_number(const char *name, uint64_t fallback)
{
    const char *text = param(name, NULL);
    unsigned base = 10;
    uint64_t value = 0;

    if (!text)
        return fallback;
    if (text[0] == '0' && text[1] == 'x') {
        base = 16;
        text += 2;
    }
    do {
        unsigned digit = *text <= '9' ? *text - '0' : (*text | 0x20) - 'a' + 10;

        if (digit >= base)
            bail("the parameter %s is not a number", name);
        value = value * base + digit;
    } while (*++text);
    return value;
}

bool on_hyperion(void)
{
    return !strcmp(param("host", ""), "hyperion");
}
