/* format_cylinders DEVICE CYLINDER...: what dasdfmt does, but to these cylinders only. */
#include <asm/dasd.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

enum {
    HEADS = 15
};

int main(int argc, char *argv[])
{
    int disk = argc > 1 ? open(argv[1], O_RDWR) : -1;
    int failed = disk < 0 || ioctl(disk, BIODASDDISABLE) != 0;

    for (int i = 2; i < argc && !failed; i++) {
        unsigned first = HEADS * strtoul(argv[i], NULL, 10);
        format_data_t range = {
            .start_unit = first, .stop_unit = first + HEADS - 1, .blksize = 4096};

        failed = ioctl(disk, BIODASDFMT, &range) != 0;
    }
    if (!failed && ioctl(disk, BIODASDENABLE) == 0)
        return 0;
    perror("format_cylinders");
    return 1;
}
