#include "control/gdb/internal.h"

#include "base/clock.h"
#include "control/trace.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define STOP_PATIENCE_NS (2 * ZG_NS_PER_S)

enum {
    SEND_PATIENCE_S = 30,
    NAP_US = 100
};

static struct {
    const struct zg_gdb_machine *machine;
    int wake_fd; /* never closed, since any thread may write it */
    int listener;
    char *path; /* absolute; NULL while the server is off */
    pthread_t thread;
    _Atomic bool ending;
} server = {.wake_fd = -1};

static void wake(void)
{
    if (eventfd_write(server.wake_fd, 1) != 0)
        zg_message("ZGG002E", "cannot wake the gdb server: %s", strerror(errno));
}

bool zg_gdb_meets_breakpoint(unsigned cpu, const struct zg_gdb_cpu *state)
{
    struct zg_gdb_cpu fetching = *state;
    uint64_t absolute;

    fetching.psw_mask &= ~ZG_GDB_PROBLEM_STATE; /* for the space that it really fetches from */
    if (!zg_gdb_translate(&fetching, ZG_GDB_AUTOMATIC, state->psw_address, &absolute) ||
        !zg_gdb_is_breakpoint(absolute))
        return false;
    if (zg_gdb_ask_stop((int)cpu, NULL))
        wake();
    return true;
}

/*
 * The event's thread waits until the CPUs have been told, so that the guest does not run far past
 * it. Only for a moment, for it may hold the very lock that telling them takes.
 */
static void stop_at_event(struct zg_target target, const struct zg_event *event)
{
    uint64_t deadline = zg_monotonic_now() + STOP_PATIENCE_NS;
    char name[ZG_TARGET_TEXT_SIZE], text[ZG_MESSAGE_SIZE];

    snprintf(text, sizeof text, "Stopped at the event %s of %s", event->name,
             zg_target_text(target, name));
    if (!zg_gdb_ask_stop(-1, text))
        return;
    wake();
    while (zg_gdb_stop_is_pending() && zg_monotonic_now() < deadline)
        usleep(NAP_US);
}

static void serve_client(void)
{
    static const struct timeval patience = {.tv_sec = SEND_PATIENCE_S};
    static struct zg_gdb_link link;

    link = (struct zg_gdb_link){.fd = accept4(server.listener, NULL, NULL, SOCK_CLOEXEC),
                                .wake_fd = server.wake_fd};
    if (link.fd < 0) {
        zg_message("ZGG002E", "cannot accept gdb: %s", strerror(errno));
        sleep(1);
        return;
    }
    if (setsockopt(link.fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0)
        zg_gdb_serve(server.machine, &link, &server.ending);
    close(link.fd);
}

static void *serve(void *unused)
{
    while (!server.ending) {
        struct pollfd ready[] = {{.fd = server.listener, .events = POLLIN},
                                 {.fd = server.wake_fd, .events = POLLIN}};

        if (poll(ready, ZG_COUNT(ready), -1) <= 0)
            continue;
        if (ready[1].revents)
            eventfd_read(server.wake_fd, &(eventfd_t){0});
        else
            serve_client();
    }
    return unused;
}

/* What a Hercules that was killed has left: a socket on which nobody listens. */
static bool is_abandoned(const struct sockaddr_un *address)
{
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct stat status;
    bool abandoned = lstat(address->sun_path, &status) == 0 && S_ISSOCK(status.st_mode) &&
                     connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                     errno == ECONNREFUSED;

    close(probe);
    return abandoned;
}

/* Whoever connects owns the guest, so the socket is private from its first moment. */
static bool listen_at(const struct sockaddr_un *address)
{
    if (is_abandoned(address) && unlink(address->sun_path) != 0)
        return false;
    server.listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return server.listener >= 0 && fchmod(server.listener, S_IRUSR | S_IWUSR) == 0 &&
           bind(server.listener, (const struct sockaddr *)address, sizeof *address) == 0 &&
           (server.path = realpath(address->sun_path, NULL)) != NULL &&
           listen(server.listener, 1) == 0;
}

static void close_socket(void)
{
    if (server.path && unlink(server.path) != 0 && errno != ENOENT)
        zg_message("ZGG002E", "cannot remove %s: %s", server.path, strerror(errno));
    close(server.listener);
    free(server.path);
    server.path = NULL;
}

static bool query(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    if (server.path)
        zg_message("ZGG001I", "gdb can attach with: target remote %s", server.path);
    else
        zg_message("ZGG001I", "the gdb server is off");
    return true;
}

static bool turn_on(struct zg_words *operands, struct zg_error *error)
{
    const char *path = zg_words_need(operands, "the socket's name", error);
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    if (!path || !zg_words_end(operands, error))
        return false;
    if (server.path)
        return zg_fail(error, "ZGG002E", "the gdb server is on already, at %s; enter ZGEAR GDB OFF",
                       server.path);
    if (!path[0] || strlen(path) >= sizeof address.sun_path)
        return zg_fail(error, "ZGG002E", "a socket's name has 1 to %zu bytes; give a relative one",
                       sizeof address.sun_path - 1);
    memcpy(address.sun_path, path, strlen(path));
    if (server.wake_fd < 0)
        server.wake_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    server.ending = false;
    server.listener = -1;

    int cause = server.wake_fd >= 0 && listen_at(&address)
                    ? pthread_create(&server.thread, NULL, serve, NULL)
                    : errno;

    if (cause == 0)
        return query(operands, error);
    close_socket();
    return zg_fail(error, "ZGG002E", "cannot listen at %s: %s; name a new file", path,
                   strerror(cause));
}

static void end_server(void)
{
    if (!server.path)
        return;
    server.ending = true;
    wake();
    pthread_join(server.thread, NULL);
    close_socket();
}

static bool turn_off(struct zg_words *operands, struct zg_error *error)
{
    end_server();
    return query(operands, error);
}

static bool stop_on(struct zg_words *operands, struct zg_error *error)
{
    const char *list = zg_words_need(operands, "the kind of event, such as reject,", error);
    unsigned kinds = 0;

    if (!list || !zg_trace_parse_kinds(list, &kinds, error) || !zg_words_end(operands, error))
        return false;
    zg_trace_watch(kinds, stop_at_event);
    zg_message("ZGG005I", "under gdb, the guest stops at each event of kind %s", list);
    return true;
}

static bool stop_off(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    zg_trace_watch(0, NULL);
    zg_message("ZGG005I", "no event stops the guest");
    return true;
}

static const struct zg_verb verbs[] = {
    {"GDB ON", "PATH", "Lets gdb attach, at a private Unix socket", turn_on},
    {"GDB OFF", NULL, "Sends gdb away, and removes the socket", turn_off},
    {"GDB STOP ON", "reject,fault,...", "Stops the guest in gdb at such trace events", stop_on},
    {"GDB STOP OFF", NULL, "Lets it run past them", stop_off},
    {"QUERY", NULL, NULL, query},
    {0},
};

void zg_gdb_init(const struct zg_gdb_machine *machine)
{
    server.machine = machine;
    zg_console_register(verbs);
}

void zg_gdb_fini(void)
{
    zg_console_unregister(verbs);
    zg_trace_watch(0, NULL);
    end_server();
}
