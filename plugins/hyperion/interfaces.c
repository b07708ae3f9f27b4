#include "plugins/hyperion/interfaces.h"

#include "plugins/channel/qdio_family.h"

#include "hercifc.h"

#include "osa/net/interface.h"

#include <spawn.h>

enum {
    PATIENCE_MS = 5000,
    PASSED_FD = 3,
    OUTPUT_SIZE = 1024
};

static const char *netdev(void)
{
    return sysblk.netdev && sysblk.netdev[0] ? sysblk.netdev : NULL;
}

/* Its three standard streams are `socket`. Returns an error number. */
static int spawn(const char *program, int socket, int fd, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int cause = posix_spawn_file_actions_init(&actions);

    if (cause)
        return cause;
    for (int target = STDIN_FILENO; !cause && target <= PASSED_FD; target++)
        cause =
            posix_spawn_file_actions_adddup2(&actions, target == PASSED_FD ? fd : socket, target);
    if (!cause)
        cause = posix_spawnp(child, program, &actions, NULL, (char *[]){(char *)program, NULL},
                             environ);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

/* All that it writes before it ends, with its binary answer blanked. False if it does not end. */
static bool collect(int socket, char output[OUTPUT_SIZE])
{
    struct pollfd ready = {.fd = socket, .events = POLLIN};
    size_t length = 0;

    while (length < OUTPUT_SIZE - 1 && poll(&ready, 1, PATIENCE_MS) > 0) {
        ssize_t got = recv(socket, output + length, OUTPUT_SIZE - 1 - length, 0);

        if (got <= 0)
            return true;
        for (; got > 0; got--, length++)
            output[length] = output[length] ? output[length] : ' ';
    }
    return false;
}

/* hercifc reports a failure only as a message, and goes on. */
static bool converse(int socket, pid_t child, const CTLREQ requests[2], struct zg_error *error)
{
    static const char failure[] = "HHC00166E ";
    char output[OUTPUT_SIZE] = "";
    bool ended =
        send(socket, requests, 2 * sizeof *requests, MSG_NOSIGNAL) > 0 && collect(socket, output);
    const char *complaint = strstr(output, failure);
    int status = 0;

    if (!ended)
        kill(child, SIGKILL);
    if (waitpid(child, &status, ended ? 0 : WNOHANG) < 0 || !ended || status != 0)
        return zg_fail(error, "ZGO013E", "it is not permitted, and hercifc did not finish");
    if (!complaint)
        return true;
    complaint += strlen(failure);
    return zg_fail(error, "ZGO013E", "%.*s", (int)strcspn(complaint, ";\n"), complaint);
}

static bool privileged(int fd, unsigned long request, int family, const void *argument, size_t size,
                       struct zg_error *error)
{
    const char *setting = get_symbol("HERCULES_IFC");
    const char *program = setting && setting[0] ? setting : HERCIFC_CMD;
    CTLREQ requests[] = {{.iCtlOp = request, .iProcID = PASSED_FD}, {.iCtlOp = CTLREQ_OP_DONE}};
    struct hifr *operand = &requests[0].iru.hifr;
    pid_t child;
    int ends[2];

    operand->hifr_afamily = family;
    memcpy(family == AF_INET6 ? (void *)&operand->in6_ifreq : (void *)&operand->ifreq, argument,
           size);
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return zg_fail(error, "ZGO013E", "%s", strerror(errno));

    int cause = spawn(program, ends[1], fd, &child);

    close(ends[1]);

    bool done = cause ? zg_fail(error, "ZGO013E", "it is not permitted, and %s does not start: %s",
                                program, strerror(cause))
                      : converse(ends[0], child, requests, error);

    close(ends[0]);
    return done;
}

void zg_interfaces_install(void)
{
    zg_interface_host = (struct zg_interface_host){netdev, privileged};
}
