/* What can go wrong on a channel path as a program starts on it. */
#include "ccw/css/css_private.h"
#include "ccw/css/paths.h"

/* clang-format off */
#define PATH_FAULT(name, types, help) \
    {name, ZG_TARGET_DEVICE, types, NULL, ZG_FAULT_TAKES_PATH, help}

static const struct zg_fault_kind
    path_loss = PATH_FAULT("path-loss", "ECKD FBA",
                           "the path fails as a program starts on it, and stays offline"),
    interface_check = PATH_FAULT("interface-check", "ECKD FBA",
                                 "an interface-control check; the path stays"),
    channel_check = PATH_FAULT("channel-check", "ECKD FBA",
                               "a channel-control check; the path stays"),
    hpf_path_loss = PATH_FAULT("hpf-path-loss", "ECKD",
                               "a zHPF program is refused: its path cannot do that now"),
    hpf_device_loss = PATH_FAULT("hpf-device-loss", "ECKD",
                                 "a zHPF program is refused: the device cannot do that now");
/* clang-format on */

const struct zg_fault_kind *const zg_path_fault_kinds[] = {
    &path_loss, &interface_check, &channel_check, &hpf_path_loss, &hpf_device_loss, NULL};

enum {
    DEVICE_LACKS_TRANSPORT = 3,
    PATH_LACKS_TRANSPORT = 4
};

static const struct failure {
    const struct zg_fault_kind *kind;
    uint8_t check;
    uint8_t
        qualifier; /* the last byte of a transport-mode SCSW; such a fault hits only that mode */
} failures[] = {
    {&path_loss, ZG_INTERFACE_CONTROL_CHECK, 0},
    {&interface_check, ZG_INTERFACE_CONTROL_CHECK, 0},
    {&channel_check, ZG_CHANNEL_CONTROL_CHECK, 0},
    {&hpf_path_loss, ZG_PROGRAM_CHECK, PATH_LACKS_TRANSPORT},
    {&hpf_device_loss, ZG_PROGRAM_CHECK, DEVICE_LACKS_TRANSPORT},
};

static void lose(uint8_t chpid)
{
    zg_chpid_vary(chpid, false);
    zg_message("ZGR086W",
               "CHPID %02X is lost by a fault rule; ZGEAR VARY ONLINE CHPID %02X ends that", chpid,
               chpid);
}

bool zg_paths_fail(struct zg_css *css)
{
    struct zg_run *run = &css->program.run;

    if (!zg_faults_armed())
        return false;
    zg_css_lock(css);

    uint8_t chpid = css->paths.chpid[run->path];
    struct zg_fault_site site = {css->program.device->target, NULL, chpid, chpid};
    bool attached = css->paths.count > 0;

    zg_css_unlock(css);
    for (size_t i = 0; attached && i < ZG_COUNT(failures); i++) {
        const struct failure *failure = &failures[i];

        if ((failure->qualifier && !(run->orb.flags & ZG_ORB_TRANSPORT)) ||
            !zg_fault_fires(failure->kind, &site, NULL))
            continue;
        if (failure->kind == &path_loss)
            lose(chpid);
        zg_program_fail(&css->program, failure->check);
        run->count = failure->qualifier;
        return true;
    }
    return false;
}
