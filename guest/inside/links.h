/* The links to disks that udev would make. dasdfmt and fdasd need them. */
#ifndef ZG_GUEST_LINKS_H
#define ZG_GUEST_LINKS_H

/* Returns a descriptor that is readable when the kernel has news of a device, or -1. */
int watch_devices(void);

void update_links(int news);

#endif
