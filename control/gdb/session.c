/* One attachment of gdb. All CPUs stop together, and thread n is the CPU of address n - 1. */
#include "control/gdb/internal.h"

#include "base/host.h"
#include "base/text.h"
#include "control/words.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PATIENCE_NS (30 * ZG_NS_PER_S)
#define REFUSAL     "E01"

enum {
    /* As gdb numbers them. */
    SIGNAL_INTERRUPT = 2,
    SIGNAL_TRAP = 5,
    SIGNAL_STOP = 17,

    NAP_US = 100,
    QUICK_LOOKS = 200, /* at a step, before it counts as a wait */
    LOOK_MS = 20,
    FAREWELL_MS = 5000,
    MAX_TRANSFER = ZG_GDB_PACKET_SIZE / 2 - 64,
    EVENT_SIZE = 128
};

struct session {
    const struct zg_gdb_machine *machine;
    struct zg_gdb_link *link;
    const _Atomic bool *ending;
    bool over;
    unsigned cpu; /* whose registers and addresses gdb means */
    enum zg_gdb_space space;
    char packet[ZG_GDB_PACKET_SIZE];
    char reply[ZG_GDB_PACKET_SIZE];
};

/* Why the guest should stop, from the thread that first had a reason. */
static pthread_mutex_t stop_lock = PTHREAD_MUTEX_INITIALIZER;
static struct stop {
    bool possible, pending;
    int cpu; /* negative if it is none in particular */
    char event[EVENT_SIZE];
} stop;

bool zg_gdb_ask_stop(int cpu, const char *event)
{
    pthread_mutex_lock(&stop_lock);

    bool first = stop.possible && !stop.pending;

    if (first) {
        stop.pending = true;
        stop.cpu = cpu;
        snprintf(stop.event, sizeof stop.event, "%s", event ? event : "");
    }
    pthread_mutex_unlock(&stop_lock);
    return first;
}

bool zg_gdb_stop_is_pending(void)
{
    pthread_mutex_lock(&stop_lock);

    bool pending = stop.pending;

    pthread_mutex_unlock(&stop_lock);
    return pending;
}

/* Returns the request that there was. */
static struct stop allow_stops(bool possible)
{
    pthread_mutex_lock(&stop_lock);

    struct stop before = stop;

    stop = (struct stop){.possible = possible};
    pthread_mutex_unlock(&stop_lock);
    return before;
}

#define REPLY(session, ...) zg_append((session)->reply, sizeof(session)->reply, __VA_ARGS__)

static void reply_hex(struct session *session, const char *text)
{
    zg_append_hex(session->reply, sizeof session->reply, (const uint8_t *)text, strlen(text));
}

static void send_reply(struct session *session)
{
    session->over |= !zg_gdb_send(session->link, session->reply);
    session->reply[0] = '\0';
}

static bool exists(const struct session *session, uint64_t cpu)
{
    struct zg_gdb_cpu state;

    return cpu < session->machine->cpus && session->machine->read((unsigned)cpu, &state);
}

/* Whoever asked for the stop goes on once the CPUs have been told, and stops with them. */
static struct stop hold(struct session *session)
{
    uint64_t deadline = zg_monotonic_now() + PATIENCE_NS;
    bool held = session->machine->hold();
    struct stop request = allow_stops(false);

    while (!held && zg_monotonic_now() < deadline) {
        usleep(NAP_US);
        held = session->machine->hold();
    }
    zg_gdb_lift_breakpoints();
    if (!held) {
        zg_message("ZGG004E", "a CPU has not stopped in 30 seconds, so gdb is sent away");
        session->over = true;
    }
    return request;
}

static void report_stop(struct session *session, unsigned signal)
{
    for (unsigned cpu = 0; cpu < session->machine->cpus && !exists(session, session->cpu); cpu++)
        session->cpu = cpu;
    REPLY(session, "T%02xthread:%x;", signal, session->cpu + 1);
}

/* Whether gdb wants the guest stopped, or has gone. */
static bool is_interrupted(struct session *session, int milliseconds)
{
    enum zg_gdb_input input = zg_gdb_receive(session->link, milliseconds, session->packet);

    session->over |= input == ZG_GDB_CLOSED || *session->ending;
    return session->over || input == ZG_GDB_INTERRUPT;
}

static void tell(struct session *session, const char *text)
{
    REPLY(session, "O");
    reply_hex(session, text);
    reply_hex(session, "\n");
    send_reply(session);
}

static void run(struct session *session)
{
    bool interrupted = false, ended = false;
    unsigned waiting = 0;

    zg_gdb_plant_breakpoints();
    allow_stops(true);

    /* A guest that has ended already may be about to be IPLed. */
    bool was_ended = !session->machine->release();

    while (!interrupted && !ended && !zg_gdb_stop_is_pending()) {
        interrupted = is_interrupted(session, LOOK_MS);
        ended = session->machine->has_ended(&waiting);
        was_ended &= ended;
        ended &= !was_ended;
    }

    struct stop request = hold(session);

    if (request.pending && request.cpu >= 0) {
        session->cpu = (unsigned)request.cpu;
        report_stop(session, SIGNAL_TRAP);
        REPLY(session, "swbreak:;");
    } else if (request.pending) {
        tell(session, request.event);
        report_stop(session, SIGNAL_TRAP);
    } else if (ended) {
        tell(session, "The guest has ended in a disabled wait");
        session->cpu = waiting;
        report_stop(session, SIGNAL_STOP);
    } else {
        report_stop(session, SIGNAL_INTERRUPT);
    }
}

/* The other CPUs stay stopped. A CPU that waits does so until an interruption comes. */
static void step(struct session *session, unsigned cpu)
{
    bool interrupted = false;

    for (unsigned looks = 0; !interrupted && !session->machine->step(cpu); looks++) {
        usleep(NAP_US);
        interrupted = is_interrupted(session, looks < QUICK_LOOKS ? 0 : LOOK_MS);
    }
    hold(session);
    session->cpu = cpu;
    report_stop(session, interrupted ? SIGNAL_INTERRUPT : SIGNAL_TRAP);
}

/* A number in hexadecimal, and the one character after it. */
static uint64_t take_number(const char **text)
{
    char *end;
    uint64_t number = strtoull(*text, &end, 16);

    *text = end + (*end != '\0');
    return number;
}

/* Thread 0 is any, and -1 all. */
static unsigned cpu_named(const struct session *session, const char *text)
{
    uint64_t cpu = take_number(&text) - 1;

    return exists(session, cpu) ? (unsigned)cpu : session->cpu;
}

/* Each handler gets what follows its name. False, or no reply, is answered as an error or as OK. */

static bool resume(struct session *session, const char *actions)
{
    const char *action = strpbrk(actions, "sS");
    const char *thread = action ? action + strcspn(action, ":;") : NULL;

    if (action)
        step(session, *thread == ':' ? cpu_named(session, thread + 1) : session->cpu);
    else
        run(session);
    return true;
}

static bool say_why_stopped(struct session *session, const char *rest)
{
    (void)rest;
    report_stop(session, SIGNAL_TRAP);
    return true;
}

static bool detach(struct session *session, const char *rest)
{
    (void)rest;
    session->over = true;
    return true;
}

static bool choose_thread(struct session *session, const char *thread)
{
    session->cpu = cpu_named(session, thread);
    return true;
}

static bool is_alive(struct session *session, const char *thread)
{
    return exists(session, take_number(&thread) - 1);
}

static bool list_threads(struct session *session, const char *rest)
{
    (void)rest;
    for (unsigned cpu = 0; cpu < session->machine->cpus; cpu++)
        if (exists(session, cpu))
            REPLY(session, "%s%x", session->reply[0] ? "," : "m", cpu + 1);
    return session->reply[0] != '\0';
}

static bool name_thread(struct session *session, const char *thread)
{
    char name[sizeof "CPU FFFFFFFF"];

    snprintf(name, sizeof name, "CPU %02X", cpu_named(session, thread));
    reply_hex(session, name);
    return true;
}

static bool describe(struct session *session, const char *range)
{
    const char *text = zg_gdb_description();
    uint64_t offset = take_number(&range);
    uint64_t length = take_number(&range);

    text += ZG_MIN(offset, strlen(text));
    length = ZG_MIN(length, strlen(text));
    REPLY(session, "%c%.*s", text[length] ? 'm' : 'l', (int)length, text);
    return true;
}

static bool read_registers(struct session *session, const char *number)
{
    struct zg_gdb_cpu state;
    size_t count = *number ? 1 : SIZE_MAX;

    if (session->machine->read(session->cpu, &state))
        zg_gdb_append_registers(session->reply, sizeof session->reply, &state, take_number(&number),
                                count);
    return session->reply[0] != '\0';
}

static bool write_registers(struct session *session, const char *digits)
{
    size_t first = strchr(digits, '=') ? take_number(&digits) : 0;
    struct zg_gdb_cpu before, after;

    if (!session->machine->read(session->cpu, &before))
        return false;
    after = before;
    return zg_gdb_set_registers(&after, first, digits) && after.prefix == before.prefix &&
           memcmp(after.cr, before.cr, sizeof after.cr) == 0 &&
           session->machine->write(session->cpu, &after);
}

/* Reading leaves no mark, not even a reference bit. */
static uint8_t *byte_at(const struct session *session, const struct zg_gdb_cpu *state,
                        uint64_t address, enum zg_storage_access access)
{
    uint64_t absolute;

    return zg_gdb_translate(state, session->space, address, &absolute)
               ? zg_storage_map(absolute, 1, 0, access)
               : NULL;
}

static bool read_storage(struct session *session, const char *range)
{
    uint64_t address = take_number(&range);
    uint64_t wanted = take_number(&range);
    uint8_t bytes[MAX_TRANSFER];
    const uint8_t *byte;
    struct zg_gdb_cpu state;
    size_t length = 0;

    if (!session->machine->read(session->cpu, &state))
        return false;
    while (length < ZG_MIN(wanted, sizeof bytes) &&
           (byte = byte_at(session, &state, address + length, ZG_STORAGE_CHECK_FETCH)) != NULL)
        bytes[length++] = *byte;
    for (size_t i = 0; i < length; i++)
        snprintf(session->reply + 2 * i, sizeof "00", "%02x", bytes[i]);
    return length > 0;
}

/* All of it, or nothing. */
static bool write_storage(struct session *session, const char *text)
{
    uint64_t address = take_number(&text);
    uint64_t wanted = take_number(&text);
    uint8_t bytes[ZG_GDB_PACKET_SIZE / 2];
    struct zg_gdb_cpu state;
    size_t length;

    if (!session->machine->read(session->cpu, &state) ||
        !zg_parse_bytes(text, "", bytes, sizeof bytes, &length, NULL) || length != wanted)
        return false;
    for (size_t i = 0; i < length; i++)
        if (!byte_at(session, &state, address + i, ZG_STORAGE_CHECK_STORE))
            return false;
    for (size_t i = 0; i < length; i++) {
        uint8_t *byte = byte_at(session, &state, address + i, ZG_STORAGE_STORE);

        if (!byte) /* the bytes before it have changed a table */
            return false;
        *byte = bytes[i];
    }
    return true;
}

static bool add_breakpoint(struct session *session, const char *text)
{
    uint64_t address = take_number(&text);
    struct zg_gdb_cpu state;
    uint64_t absolute;

    return session->machine->read(session->cpu, &state) &&
           zg_gdb_translate(&state, session->space, address, &absolute) &&
           zg_gdb_add_breakpoint(address, absolute);
}

static bool remove_breakpoint(struct session *session, const char *text)
{
    (void)session;
    zg_gdb_remove_breakpoint(take_number(&text));
    return true;
}

static bool monitor(struct session *session, const char *digits)
{
    static const char *const spaces[] = {
        [ZG_GDB_AUTOMATIC] = "auto", [ZG_GDB_PRIMARY] = "primary", [ZG_GDB_SECONDARY] = "secondary",
        [ZG_GDB_HOME] = "home",      [ZG_GDB_REAL] = "real",       NULL};
    char command[EVENT_SIZE] = "";
    size_t length;
    int space;

    if (zg_parse_bytes(digits, "", (uint8_t *)command, sizeof command - 1, &length, NULL) &&
        strncmp(command, "space ", strlen("space ")) == 0 &&
        zg_parse_choice(command + strlen("space "), "", spaces, &space, NULL))
        session->space = space;
    else
        tell(session, "The one command is: monitor space auto|primary|secondary|home|real");
    return true;
}

/* The first whose name starts the packet. gdb takes an empty reply for "not supported". */
static const struct request {
    const char *name;
    bool (*handle)(struct session *session, const char *rest);
    const char *answer; /* in place of a handler */
} requests[] = {
    {"qSupported", NULL, "PacketSize=3F00;qXfer:features:read+;swbreak+;vContSupported+"},
    {"qXfer:features:read:target.xml:", describe, NULL},
    {"qAttached", NULL, "1"},
    {"qfThreadInfo", list_threads, NULL},
    {"qsThreadInfo", NULL, "l"},
    {"qThreadExtraInfo,", name_thread, NULL},
    {"qRcmd,", monitor, NULL},
    {"vCont?", NULL, "vCont;c;C;s;S"},
    {"vCont;", resume, NULL},
    {"?", say_why_stopped, NULL},
    {"Hg", choose_thread, NULL},
    {"Hc", NULL, "OK"},
    {"T", is_alive, NULL},
    {"g", read_registers, NULL},
    {"p", read_registers, NULL},
    {"G", write_registers, NULL},
    {"P", write_registers, NULL},
    {"m", read_storage, NULL},
    {"M", write_storage, NULL},
    {"Z0,", add_breakpoint, NULL},
    {"z0,", remove_breakpoint, NULL},
    {"D", detach, NULL},
    {"k", detach, NULL},
    {"", NULL, ""},
};

static void answer(struct session *session)
{
    const struct request *request = requests;

    while (strncmp(session->packet, request->name, strlen(request->name)) != 0)
        request++;
    if (!request->handle)
        REPLY(session, "%s", request->answer);
    else if (!request->handle(session, session->packet + strlen(request->name)))
        snprintf(session->reply, sizeof session->reply, REFUSAL);
    else if (!session->reply[0])
        REPLY(session, "OK");
    send_reply(session);
}

void zg_gdb_serve(const struct zg_gdb_machine *machine, struct zg_gdb_link *link,
                  const _Atomic bool *ending)
{
    static struct session session;
    bool attached = false; /* not by a mere connection, which may only ask whether we are here */

    session = (struct session){.machine = machine, .link = link, .ending = ending};
    while (!session.over) {
        enum zg_gdb_input input = zg_gdb_receive(link, -1, session.packet);

        session.over = input == ZG_GDB_CLOSED || *ending;
        if (input == ZG_GDB_PACKET && !attached) {
            attached = true;
            hold(&session);
            zg_message("ZGG003I", "gdb has attached, and the CPUs are stopped");
        }
        if (input == ZG_GDB_PACKET && !session.over)
            answer(&session);
    }
    if (!attached)
        return;
    zg_gdb_remove_breakpoints();
    machine->release();
    zg_message("ZGG003I", "gdb has gone, and the guest runs on");
    /* gdb acknowledges the last reply, and takes a closed socket for an error. */
    if (!*ending)
        zg_gdb_receive(link, FAREWELL_MS, session.packet);
}
