/* Reads recorded programs from the host, and runs each on the three disks of its kind. */
#include "replay.h"

enum {
    STOCK = 0x100,
    ADOPTED = 0x200,
    OWN = 0x300,
    LINES_AT_ONCE = 16,
    LINE_SIZE = 1024,
    CHECKS = CHAN_PROGRAM | CHAN_PROTECTION
};

static struct program program;
static const char *at; /* in the line */
static unsigned number;
static bool exact; /* this case has made the record, so its ending must come again */

static int digit(char c)
{
    return c >= '0' && c <= '9' ? c - '0' : c >= 'A' && c <= 'F' ? c - 'A' + 10 : -1;
}

static bool accept(const char *word)
{
    bool starts = memcmp(at, word, strlen(word)) == 0;

    at += starts ? strlen(word) : 0;
    return starts;
}

static uint32_t hex(void)
{
    uint32_t value = 0;

    for (accept(" "); digit(*at) >= 0; at++)
        value = value << 4 | (uint32_t)digit(*at);
    return value;
}

static size_t bytes(uint8_t *into, size_t room)
{
    size_t size = 0;

    for (accept(" "); size < room && digit(at[0]) >= 0 && digit(at[1]) >= 0; at += 2)
        into[size++] = (uint8_t)(digit(at[0]) * 16 + digit(at[1]));
    return size;
}

/* The status, and the sense bytes that give the reason. The others name the device or the track. */
static uint64_t gist(struct ending ending)
{
    return (uint64_t)ending.device << 32 | (uint32_t)ending.channel << 24 | ending.sense[0] << 16 |
           ending.sense[1] << 8 | ending.sense[7];
}

static void replay(void)
{
    if (program.disk > UINT8_MAX) /* it was an adapter's */
        return;

    struct ending own = run_program(OWN + program.disk, &program), recorded = own;

    number++;
    recorded.channel = program.check ? program.check : own.channel & ~CHECKS;
    memcpy(recorded.sense, program.sense, SENSE_SIZE);
    if (exact)
        is(gist(own), gist(recorded), "program %u ends again as recorded", number);
    else
        printf("program %u: status and sense 0, 1 and 7 on zgear's own disk %010llX, %s recorded\n",
               number, (unsigned long long)gist(own),
               gist(own) == gist(recorded) ? "as" : "not as");
    exact = false;
    if (program.flags & ORB_TRANSPORT) /* which stock does not have */
        return;

    uint64_t stock = gist(run_program(STOCK + program.disk, &program));

    is(gist(run_program(ADOPTED + program.disk, &program)), stock,
       "program %u ends on an adopted disk as on stock, with %010llX", number,
       (unsigned long long)stock);
}

static void read_word(bool is_ccw)
{
    if (program.count == MAX_WORDS)
        bail("a program has too many lines");

    struct word *word = memset(&program.words[program.count++], 0, sizeof *word);

    word->address = is_ccw ? hex() : 0;
    word->code = (uint8_t)hex();
    word->flags = (uint8_t)hex();
    word->count = hex();
    if (is_ccw) {
        word->data = hex();
        word->parameter_size = bytes(word->parameters, MAX_BYTES);
    } else {
        word->control_size = bytes(word->control, UINT8_MAX);
    }
}

static void read_line(void)
{
    if (accept("exact")) {
        exact = true;
    } else if (accept("orb")) {
        program.flags = hex();
        program.first = hex();
        program.count = program.check = 0;
        program.disk = UINT8_MAX + 1;
        memset(program.sense, 0, SENSE_SIZE);
    } else if (accept("disk")) {
        program.disk = hex();
    } else if (accept("ccw")) {
        read_word(true);
    } else if (accept("dcw")) {
        read_word(false);
    } else if (accept("data") && program.count > 0) {
        struct word *last = &program.words[program.count - 1];

        last->parameter_size = bytes(last->parameters, MAX_BYTES);
    } else if (accept("check")) {
        program.check = (uint8_t)hex();
        replay();
    } else if (accept("sense")) {
        bytes(program.sense, SENSE_SIZE);
        replay();
    }
}

int main(void)
{
    static char lines[LINES_AT_ONCE * LINE_SIZE];

    if (strcmp(param("mode", ""), "err") == 0) {
        make_mistakes();
        return 0;
    }
    for (unsigned first = 1;
         hook("lines %u %u", first, first + LINES_AT_ONCE - 1) == 0 && *host_reply();
         first += LINES_AT_ONCE) {
        snprintf(lines, sizeof lines, "%s", host_reply());
        for (const char *line = lines; *line; line = strstr(line, "\n") + 1) {
            at = line;
            read_line();
        }
    }
    ok(number > 0, "%u programs were replayed", number);
    return 0;
}
