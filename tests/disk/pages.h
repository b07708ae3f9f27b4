/* For bare-metal guests: channel programs on a 3390 that has twelve 4 KiB records a track. */
#ifndef ZG_TESTS_DISK_PAGES_H
#define ZG_TESTS_DISK_PAGES_H

#include "base/random.h"
#include "io.h"
#include "tests/disk/parameters.h"

enum {
    HEADS = 15,
    PAGES_PER_TRACK = 12,
    PAGES_PER_CYLINDER = HEADS * PAGES_PER_TRACK,
    CYLINDER_BYTES = PAGES_PER_CYLINDER * PAGE_SIZE
};

/* Define Extent and Locate Record, which every stock 3390 has too, and a command for each page. */
struct page_program {
    struct ccw ccws[2 + PAGES_PER_CYLINDER];
    uint8_t extent[16];
    uint8_t locate[16];
    struct locate parameters;
};

static inline void build_pages(struct page_program *program, bool write, uint8_t *data,
                               unsigned pages)
{
    uint8_t command = write ? WRITE_UPDATE_DATA : READ_DATA | MULTITRACK;

    program->parameters =
        (struct locate){write ? DO_WRITE : DO_READ_DATA, pages, .length = PAGE_SIZE};
    program->ccws[0] = CCW(DEFINE_EXTENT, CCW_CC, sizeof program->extent, program->extent);
    program->ccws[1] = CCW(LOCATE_RECORD, CCW_CC, sizeof program->locate, program->locate);
    for (unsigned i = 0; i < pages; i++)
        program->ccws[2 + i] =
            CCW(command, i + 1 < pages ? CCW_CC : 0, PAGE_SIZE, data + i * PAGE_SIZE);
}

/* The pages must not pass the end of the cylinder. */
static inline void aim_pages(struct page_program *program, unsigned cylinder, unsigned page)
{
    struct locate *parameters = &program->parameters;
    unsigned last = page + parameters->count - 1;

    parameters->address = cchh(cylinder, page / PAGES_PER_TRACK);
    parameters->record = 1 + page % PAGES_PER_TRACK;
    put_extent(program->extent, parameters->operation == DO_WRITE ? ALLOW_UPDATE : ALLOW_READ,
               parameters->address, cchh(cylinder, last / PAGES_PER_TRACK));
    put_locate(program->locate, *parameters);
}

/* Words from a small vocabulary, which zlib packs to about a third. `size` is a multiple of 8. */
static inline void fill_like_text(uint8_t *data, size_t size, uint64_t seed)
{
    uint64_t words[1024];

    for (size_t i = 0; i < COUNT(words); i++)
        words[i] = (zg_random(&seed) & UINT64_C(0x0F0F0F0F0F0F0F00)) | UINT64_C(0x6060606060606020);
    for (size_t i = 0; i < size; i += 8)
        *(uint64_t *)(data + i) = words[(uint32_t)zg_random(&seed) % COUNT(words)];
}

#endif
