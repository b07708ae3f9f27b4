/*
 * The serial number and tag by which a guest tells disks apart. They come from the image and not
 * from the device number, so that every emulator shows the same ones. A copy of an image, and each
 * shadow over one base, starts with the name of the original; the later disk then takes another.
 */
#ifndef ZG_DASD_ECKD_NAME_H
#define ZG_DASD_ECKD_NAME_H

#include "control/target.h"
#include "dasd/image/image.h"

#include <sys/queue.h>

struct eckd_name {
    char serial[ZG_IMAGE_SERIAL_DIGITS + 1];
    uint16_t tag;

    const struct zg_image_info *image; /* NULL until it is claimed */
    const struct zg_target *device;
    int fd; /* of a shared image, whose lock tells other emulators which name it goes by */
    bool listed;
    LIST_ENTRY(eckd_name) link;
};

/* `serial` is that of ser=, or NULL. The image stays open until the name is released. */
bool zg_name_claim(struct eckd_name *name, const struct zg_target *device,
                   const struct zg_image_info *image, const char *serial, struct zg_error *error);

/* Harmless on a zeroed name. */
void zg_name_release(struct eckd_name *name);

#endif
