#include "ccw/channel/scatter.h"

#include "base/bytes.h"

#include <string.h>

/* The storage at `offset`, or NULL. Cuts `*length` down to what lies there in one piece. */
static uint8_t *find(struct zg_scatter *scatter, size_t offset, size_t *length)
{
    const struct zg_area *areas = scatter->areas;
    size_t at = scatter->at;

    offset += scatter->base;
    while (at > 0 && areas[at - 1].end > offset)
        at--;
    while (at < scatter->count && areas[at].end <= offset)
        at++;
    scatter->at = at;
    if (at == scatter->count)
        return NULL;
    *length = ZG_MIN(*length, areas[at].end - offset);
    return areas[at].bytes ? areas[at].bytes + (offset - (at > 0 ? areas[at - 1].end : 0)) : NULL;
}

void zg_scatter_store(struct zg_scatter *scatter, size_t offset, const void *from, size_t length)
{
    for (size_t done = 0, step; done < length; done += step) {
        step = length - done;

        uint8_t *bytes = find(scatter, offset + done, &step);

        if (bytes && !(scatter->cut_off && *scatter->cut_off & scatter->cut_off_mask))
            memcpy(bytes, (const uint8_t *)from + done, step);
    }
}

void zg_scatter_fetch(struct zg_scatter *scatter, size_t offset, void *into, size_t length)
{
    for (size_t done = 0, step; done < length; done += step) {
        step = length - done;

        const uint8_t *bytes = find(scatter, offset + done, &step);

        if (bytes)
            memcpy((uint8_t *)into + done, bytes, step);
        else
            memset((uint8_t *)into + done, 0, step);
    }
}

const uint8_t *zg_scatter_view(struct zg_scatter *scatter, size_t offset, uint8_t *scratch,
                               size_t length)
{
    size_t whole = length;
    const uint8_t *bytes = find(scatter, offset, &whole);

    if (bytes && whole == length)
        return bytes;
    zg_scatter_fetch(scatter, offset, scratch, length);
    return scratch;
}
