/* Writes a gigabyte to a compressed volume, a cylinder a start, and reads it back. */
#include "tests/bare/image-kill/cylinder.h"

enum {
    CYLINDERS = 1457, /* from cylinder 1 on */
};

static unsigned stream(struct disk *disk, bool write, unsigned *wrong)
{
    uint64_t start = microseconds();

    for (uint32_t cylinder = 1; cylinder <= CYLINDERS; cylinder++) {
        uint32_t *mark = (uint32_t *)(disk->data + CYLINDER_BYTES) - 1;

        *mark = write ? cylinder : 0;
        move_cylinder(disk, cylinder, write);
        *wrong += *mark != cylinder;
    }
    return (uint64_t)CYLINDERS * CYLINDER_BYTES / (microseconds() - start);
}

static void measure(uint16_t devnum, const char *type, const char *content)
{
    bool fba = strcmp(type, "FBA") == 0 || strcmp(type, "9336") == 0;
    unsigned wrong = 0;

    hook("make %s", fba ? "9336" : "3390");
    console("attach %04X %s stream.img", devnum, type);

    struct disk *disk = open_disk(devnum, fba);
    (strcmp(content, "text") == 0 ? fill_with_text : fill_with_noise)(disk);
    unsigned written = stream(disk, true, &wrong);
    unsigned read = stream(disk, false, &wrong);

    console("detach %04X", devnum);
    hook("size");
    is(wrong, 0, "%-4s %-5s write %4u MB/s, read %4u MB/s, file %s MB", type, content, written,
       read, host_reply());
}

int main(void)
{
    static const char *const types[] = {"3390", "ECKD", "9336", "FBA"};
    uint16_t devnum = 0x0120;

    for (unsigned i = 0; i < COUNT(types); i++)
        measure(devnum++, types[i], "text");
    measure(devnum++, "3390", "noise");
    measure(devnum, "ECKD", "noise");
    return 0;
}
