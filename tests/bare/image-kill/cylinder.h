/* Whole-cylinder reads and writes that stock Hercules' disks and ours both accept. */
#ifndef ZG_BARE_CYLINDER_H
#define ZG_BARE_CYLINDER_H

#include "io.h"

#define CYLINDER_PAGES 180
#define CYLINDER_BYTES (CYLINDER_PAGES * PAGE_SIZE)

/* A 3390 with twelve 4 KiB records a track, or an FBA disk taken in pieces of the same size. */
struct disk {
    uint32_t sid;
    bool fba;
    uint8_t *data; /* CYLINDER_BYTES */
    struct ccw program[CYLINDER_PAGES + 2];
    uint8_t extent[16];
    uint8_t locate[12][16];
};

struct disk *open_disk(uint16_t devnum, bool fba);
void start_cylinder(struct disk *disk, uint32_t cylinder, bool write);

/* Bails out unless the program ends normally. */
void finish_cylinder(struct disk *disk);
void move_cylinder(struct disk *disk, uint32_t cylinder, bool write);

/* Marks both ends of every sector of disk->data. */
void stamp_cylinder(struct disk *disk, uint32_t mark);

/* How many of those places have neither of two marks. */
unsigned count_other_marks(const struct disk *disk, uint32_t mark, uint32_t alternative);

/* Fills disk->data with random words, which compress about as well as prose. */
void fill_with_text(struct disk *disk);
void fill_with_noise(struct disk *disk);

#endif
