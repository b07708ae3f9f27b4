#include "links.h"

#include <linux/netlink.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

int watch_devices(void)
{
    struct sockaddr_nl kernel = {.nl_family = AF_NETLINK, .nl_groups = 1};
    int news = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT);

    if (news >= 0 && bind(news, (struct sockaddr *)&kernel, sizeof kernel)) {
        close(news);
        return -1;
    }
    return news;
}

/* An event is a row of strings NAME=VALUE, and ends with an empty one. */
static const char *value(const char *event, const char *name)
{
    for (; *event; event += strlen(event) + 1)
        if (strncmp(event, name, strlen(name)) == 0)
            return event + strlen(name);
    return "";
}

static void set_link(const char *name, const char *event, bool present)
{
    char disk[80];

    snprintf(disk, sizeof disk, "/dev/%s", value(event, "DEVNAME="));
    if (!present)
        unlink(name);
    else if (symlink(disk, name))
        return; /* dasd_online has been quicker. */
}

void update_links(int news)
{
    char event[4096], name[80];
    ssize_t length = read(news, event, sizeof event - 2);

    if (length <= 0)
        return;
    event[length] = event[length + 1] = 0;
    if (strcmp(value(event, "SUBSYSTEM="), "block") != 0)
        return;

    bool present = strcmp(value(event, "ACTION="), "remove") != 0;
    const char *path = value(event, "DEVPATH="), *partition = value(event, "PARTN=");
    const char *after_number = strstr(path, "/block/dasd");

    snprintf(name, sizeof name, "/dev/block/%s:%s", value(event, "MAJOR="), value(event, "MINOR="));
    set_link(name, event, present);
    if (after_number && after_number - path > 8) {
        snprintf(name, sizeof name, "/dev/disk/by-path/ccw-%.8s%s%s", after_number - 8,
                 *partition ? "-part" : "", partition);
        set_link(name, event, present);
    }
}
