/* Rewrites record 1 of random tracks. Whatever happens then, records 2 to 12 must stay. */
#include "tests/disk/pages.h"

enum {
    CYLINDERS = 40, /* from cylinder 1 on */
    TRACKS = CYLINDERS * HEADS,
    TRACK_BYTES = PAGES_PER_TRACK * PAGE_SIZE,
    PAUSE_US = 8000, /* so that half of the tracks are cold when their turn comes */
};

static struct page_program program;
static uint8_t *text, *found;
static uint32_t sid;

static bool move(bool write, uint8_t *data, unsigned track, unsigned pages)
{
    build_pages(&program, write, data, pages);
    aim_pages(&program, 1 + track / HEADS, track % HEADS * PAGES_PER_TRACK);
    return run_ccws(sid, program.ccws, NULL) == DEV_DONE;
}

static uint8_t *text_of(unsigned track)
{
    return text + 8 * track;
}

static void fill(void)
{
    unsigned written = 0;

    for (unsigned track = 0; track < TRACKS; track++)
        written += move(true, text_of(track), track, PAGES_PER_TRACK);
    is(written, TRACKS, "the volume is filled");
}

static void rewrite(void)
{
    uint64_t seed = 1;

    for (unsigned count = 0;; count++) {
        if (!move(true, text_of(count % TRACKS), (uint32_t)zg_random(&seed) % TRACKS, 1))
            bail("a write failed");
        if (count == 0)
            printf("rewriting\n");
        sleep_us(PAUSE_US);
    }
}

static void verify(void)
{
    static uint8_t sense[32];
    unsigned lost = 0;

    for (unsigned track = 0; track < TRACKS; track++) {
        if (move(false, found, track, PAGES_PER_TRACK)) {
            lost +=
                memcmp(found + PAGE_SIZE, text_of(track) + PAGE_SIZE, TRACK_BYTES - PAGE_SIZE) != 0;
            continue;
        }
        program.ccws[0] = CCW(SENSE, CCW_SLI, sizeof sense, sense);
        run_ccws(sid, program.ccws, NULL);
        lost++;
    }
    printf("%u tracks lost\n", lost);
}

int main(void)
{
    const char *work = param("work", "");

    text = alloc(TRACK_BYTES + 8 * TRACKS, PAGE_SIZE);
    found = alloc(TRACK_BYTES, PAGE_SIZE);
    fill_like_text(text, TRACK_BYTES + 8 * TRACKS, 1);
    sid = open_device(0x120);
    (strcmp(work, "fill") == 0 ? fill : strcmp(work, "rewrite") == 0 ? rewrite : verify)();
    return 0;
}
