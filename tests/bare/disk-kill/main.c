#include "tests/disk/pages.h"

int main(void)
{
    static struct page_program program;
    uint8_t *wanted = alloc(CYLINDER_BYTES, PAGE_SIZE), *got = alloc(CYLINDER_BYTES, PAGE_SIZE);
    const char *phase = param("phase", "");
    bool write = strcmp(phase, "write") == 0;

    for (uint16_t number = 0x100; number <= 0x101; number++) {
        const char *kind = number == 0x100 ? "plain" : "compressed";

        fill_like_text(wanted, CYLINDER_BYTES, number);
        build_pages(&program, write, write ? wanted : got, PAGES_PER_CYLINDER);
        aim_pages(&program, 2, 0);

        unsigned status = run_ccws(open_device(number), program.ccws, NULL);

        if (write)
            is(status, DEV_DONE, "a cylinder is written to a %s image", kind);
        else
            ok(status == DEV_DONE && memcmp(got, wanted, CYLINDER_BYTES) == 0,
               "%s finds it in the %s image", phase, kind);
    }
    return 0;
}
