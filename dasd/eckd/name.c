#include "dasd/eckd/name.h"

#include "control/message.h"
#include "dasd/share/range.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Each emulator that has a shared image open holds a read lock on one of these bytes. */
#define SHOWS_USUAL_NAME (ZG_RANGE_BASE + 7 * ZG_RANGE_SIZE)
#define SHOWS_OTHER_NAME (SHOWS_USUAL_NAME + 1)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, eckd_name) names;

static uint16_t tag_of(const char *serial)
{
    return strtoull(serial, NULL, 10);
}

/* Another disk of the same name, or NULL. Linux looks only at the second byte of the tag. */
static const struct eckd_name *namesake_of(const struct eckd_name *name)
{
    for (const struct eckd_name *other = LIST_FIRST(&names); other; other = LIST_NEXT(other, link))
        if (strcmp(other->serial, name->serial) == 0 && (uint8_t)other->tag == (uint8_t)name->tag &&
            strcmp(other->image->own_serial, name->image->own_serial) != 0)
            return other;
    return NULL;
}

/* A serial number that the statement gives stays, as when all the disks are to be of one box. */
static void take_other_name(struct eckd_name *name, bool serial_given)
{
    if (!serial_given)
        memcpy(name->serial, name->image->own_serial, sizeof name->serial);
    name->tag = tag_of(name->image->own_serial);
    for (unsigned tries = 0; tries < UINT8_MAX && namesake_of(name); tries++)
        name->tag++;
}

static bool elsewhere(const struct eckd_name *name, int64_t byte)
{
    return name->fd >= 0 && zg_range_probe(name->fd, byte, byte, NULL) == ZG_SHARE_CONTENDED;
}

static void explain(const struct eckd_name *name, const struct eckd_name *namesake,
                    bool serial_given)
{
    if (elsewhere(name, SHOWS_USUAL_NAME))
        zg_message("ZGD032W",
                   "%04X has the serial number of %04X and so takes another identity, but other "
                   "emulators show it by the old one; give it ser=%s in all of them",
                   name->device->number, namesake->device->number, name->image->own_serial);
    else if (!serial_given)
        zg_message("ZGD030I",
                   "%04X has the serial number of %04X, so it shows %s; ser=%s would keep that",
                   name->device->number, namesake->device->number, name->serial, name->serial);
}

static bool settle(struct eckd_name *name, bool serial_given)
{
    const struct eckd_name *namesake = namesake_of(name);
    int64_t shown =
        namesake || elsewhere(name, SHOWS_OTHER_NAME) ? SHOWS_OTHER_NAME : SHOWS_USUAL_NAME;

    if (name->fd >= 0 && zg_range_lock(name->fd, shown, shown, false) != ZG_SHARE_OK)
        return false;
    if (shown == SHOWS_OTHER_NAME)
        take_other_name(name, serial_given);
    if (namesake)
        explain(name, namesake, serial_given);
    LIST_INSERT_HEAD(&names, name, link);
    name->listed = true;
    return true;
}

bool zg_name_claim(struct eckd_name *name, const struct zg_target *device,
                   const struct zg_image_info *image, const char *serial, struct zg_error *error)
{
    *name = (struct eckd_name){.image = image, .device = device, .fd = -1};
    memcpy(name->serial, serial ? serial : image->serial, ZG_IMAGE_SERIAL_DIGITS);
    name->tag = tag_of(name->serial);

    bool claimed = !image->shared || (name->fd = open(image->path, O_RDONLY | O_CLOEXEC)) >= 0;

    pthread_mutex_lock(&lock);
    claimed = claimed && settle(name, serial != NULL);
    pthread_mutex_unlock(&lock);
    return claimed || zg_fail(error, "ZGD002E", "%s: cannot take byte-range locks: %s", image->path,
                              strerror(errno));
}

void zg_name_release(struct eckd_name *name)
{
    if (!name->image)
        return;
    pthread_mutex_lock(&lock);
    if (name->listed)
        LIST_REMOVE(name, link);
    pthread_mutex_unlock(&lock);
    if (name->fd >= 0)
        close(name->fd);
}
