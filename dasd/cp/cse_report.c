/* What the command line and the console say about a CSE area. */
#include "dasd/cp/cse_layout.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

enum {
    CYLINDERS_PER_ROW = 24,
    ROW_SIZE = 128,
    CAPTION_WIDTH = 29,
};

ZG_PRINTF(2, 3) static void say(const struct zg_cse_output *output, const char *format, ...)
{
    char text[ZG_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    output->line(output->context, text);
}

void zg_cse_describe(const struct zg_cse *area, uint32_t heads, char *text, size_t size)
{
    const struct zg_cse_shape *shape = &area->shape;
    uint32_t first = zg_cse_first_track(shape, heads);

    snprintf(text, size,
             "%s layout at cylinder %u track %u, %u track(s), %u systems, maps %u cylinders",
             zg_cse_layout_name(shape->layout), first / heads, first % heads,
             zg_cse_last_track(shape, heads) - first + 1, shape->records, shape->length);
}

static void show_row(const struct zg_cse *area, uint32_t first, uint32_t last,
                     const struct zg_cse_output *output)
{
    char caption[ROW_SIZE], row[ROW_SIZE] = "";

    snprintf(caption, sizeof caption, "Cylinders %u-%u", first, last);
    for (uint32_t cylinder = first; cylinder <= last; cylinder++)
        zg_append(row, sizeof row, " %u", cylinder % 10);
    say(output, "%-*s%s", CAPTION_WIDTH, caption, row);

    for (unsigned system = 1; system <= area->shape.records; system++) {
        row[0] = '\0';
        for (uint32_t cylinder = first; cylinder <= last; cylinder++)
            zg_append(row, sizeof row, " %X", zg_cse_flag(area, system, cylinder));
        snprintf(caption, sizeof caption,
                 "%s record %u, for system%u:", area->shape.layout == ZG_CSE_CKD ? "Map" : "Link",
                 system, system);
        say(output, "%-*s%s", CAPTION_WIDTH, caption, row);
    }
}

void zg_cse_show_records(const struct zg_cse *area, uint32_t first, uint32_t last,
                         const struct zg_cse_output *output)
{
    char legend[ZG_MESSAGE_SIZE] = "";

    last = ZG_MIN(last, area->shape.length - 1);
    for (; first <= last; first += CYLINDERS_PER_ROW)
        show_row(area, first, ZG_MIN(last, first + CYLINDERS_PER_ROW - 1), output);
    for (enum zg_link link = ZG_LINK_NONE; link < ZG_LINK_INVALID; link++)
        zg_append(legend, sizeof legend, "%s%u %s", link == ZG_LINK_NONE ? "" : ", ",
                  zg_link_to_flag(area->shape.layout, link), zg_link_name(link));
    say(output, "%s", legend);
}

void zg_cse_show_links(const struct zg_cse *area, uint64_t limit,
                       const struct zg_cse_output *output)
{
    struct zg_cse_link link = {0};
    uint64_t count = 0;

    while (zg_cse_next_link(area, &link)) {
        if (count++ == 0)
            say(output, "Cylinder  System  Link");
        if (count <= limit)
            say(output, "%8u  %6u  %s", link.cylinder, link.system, zg_link_name(link.state));
    }
    if (count == 0)
        say(output, "No links");
    if (count > limit)
        say(output, "and %" PRIu64 " more; 'zgear xlink display' lists them all", count - limit);
}

static bool check_link(const struct zg_cse *area, const struct zg_cse_link *link,
                       const struct zg_cse_output *output)
{
    if (link->state == ZG_LINK_INVALID) {
        say(output, "cylinder %u: system %u has the flag %X, which is no link state",
            link->cylinder, link->system, zg_cse_flag(area, link->system, link->cylinder));
        return false;
    }
    for (unsigned system = 1; system < link->system; system++) {
        enum zg_link other =
            zg_link_from_flag(area->shape.layout, zg_cse_flag(area, system, link->cylinder));

        if (other != ZG_LINK_INVALID && zg_links_conflict(other, link->state)) {
            say(output, "cylinder %u: %s of system %u conflicts with %s of system %u",
                link->cylinder, zg_link_name(other), system, zg_link_name(link->state),
                link->system);
            return false;
        }
    }
    return true;
}

uint64_t zg_cse_check(struct zg_pack *volume, const struct zg_cse *area, uint32_t cylinders,
                      const struct zg_cse_output *output)
{
    struct zg_cse_link link = {0};
    struct zg_error error;
    uint64_t problems = 0;

    if (!zg_cse_check_perm(volume, &area->shape, &error)) {
        say(output, "%s", error.text);
        problems++;
    }
    if (area->shape.length < cylinders) {
        say(output,
            "the area maps only %u of %u cylinders: it is damaged, or was formatted with a "
            "shorter --record-length",
            area->shape.length, cylinders);
        problems++;
    }
    while (zg_cse_next_link(area, &link))
        problems += !check_link(area, &link, output);
    return problems;
}
