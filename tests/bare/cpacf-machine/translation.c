#include "translation.h"

#ifdef __s390x__
enum {
    SEGMENTS = 512,
    INVALID_SEGMENT = 0x20,
    SEGMENT_FLAGS = 0,
    TRANSLATION_FORMAT = 0
};
#define LOAD_CONTROLS "lctlg %%c0,%%c1,%0"
#else
enum {
    SEGMENTS = 16,
    INVALID_SEGMENT = 0x20,
    SEGMENT_FLAGS = 0x0F,
    TRANSLATION_FORMAT = 0x00B00000
};
#define LOAD_CONTROLS "lctl %%c0,%%c1,%0"
#endif

enum {
    MAPPED_SEGMENTS = 16,
    SEGMENT_PAGES = 256,
    INVALID_PAGE = 0x400
};

static unsigned long segment_table[SEGMENTS] ALIGNED(PAGE_SIZE);
static unsigned long page_table[MAPPED_SEGMENTS * SEGMENT_PAGES] ALIGNED(PAGE_SIZE);

void build_page_tables(void)
{
    for (size_t i = 0; i < COUNT(page_table); i++)
        page_table[i] = i * PAGE_SIZE;
    for (size_t i = 0; i < SEGMENTS; i++)
        segment_table[i] = i < MAPPED_SEGMENTS
                               ? address_of(&page_table[i * SEGMENT_PAGES]) | SEGMENT_FLAGS
                               : INVALID_SEGMENT;
}

/* It loads the control registers too, since every wait for the host replaces register 0. */
void set_page_valid(const void *page, bool valid)
{
    const unsigned long controls[] = {TRANSLATION_FORMAT, address_of(segment_table)};
    page_table[address_of(page) / PAGE_SIZE] =
        (address_of(page) & -PAGE_SIZE) | (valid ? 0 : INVALID_PAGE);
    __asm__ volatile(LOAD_CONTROLS "\nptlb" : : "Q"(controls) : "memory");
}
