/* The numbers of a device statement: "0120", "1:0120-012F,0140", "0A00.3". */
#include "tools/zgear/doctor/exam.h"

#include <stdlib.h>
#include <string.h>

enum {
    CHANNEL_SUBSYSTEMS = 4,
    UNITS = 256 /* on one channel, which a statement may not leave */
};

struct numbers {
    unsigned long subsystem;
    size_t count;
    uint16_t number[UNITS];
};

/* Each of these returns what is wrong, or NULL. Like Hercules, they keep a number's low 16 bits. */
static const char *add_range(struct numbers *numbers, const char *text)
{
    char *end;
    uint16_t first = (uint16_t)strtoul(text, &end, 16);
    uint16_t last = first;

    if (*end == '-')
        last = (uint16_t)strtoul(end + 1, &end, 16);
    else if (*end == '.')
        last = (uint16_t)(first + strtoul(end + 1, &end, 10) - 1);
    if (*end)
        return "it is not made of numbers and ranges";
    if (first > last)
        return "a range ends before it begins";
    for (unsigned number = first; number <= last; number++) {
        if (numbers->count > 0 && number / UNITS != numbers->number[0] / UNITS)
            return "its numbers are on more than one channel";
        for (size_t i = 0; i < numbers->count; i++)
            if (numbers->number[i] == number)
                return "it names a number twice";
        numbers->number[numbers->count++] = (uint16_t)number;
    }
    return NULL;
}

static const char *parse(struct numbers *numbers, char *text)
{
    char *colon = strchr(text, ':');
    const char *mistake = NULL;
    char *rest;

    if (colon) {
        numbers->subsystem = strtoul(text, &text, 10);
        if (text != colon || numbers->subsystem >= CHANNEL_SUBSYSTEMS)
            return "the channel subsystem before the colon is not 0 to 3";
        text++;
    }
    for (char *range = strtok_r(text, ",", &rest); range && !mistake;
         range = strtok_r(NULL, ",", &rest))
        mistake = add_range(numbers, range);
    return mistake || numbers->count > 0 ? mistake : "it has no number";
}

static void add_device(struct zg_exam *exam, const struct zg_statement *statement,
                       struct zg_target target)
{
    struct zg_exam_device *device = zg_cli_need(calloc(1, sizeof *device));

    device->statement = statement;
    device->target = target;
    device->argc = statement->argc - 2;
    device->argv = zg_cli_need(calloc((size_t)statement->argc, sizeof *device->argv));
    zg_symbols_set_device(exam, &target);
    for (int i = 0; i < device->argc; i++)
        device->argv[i] = zg_symbols_resolve(exam, statement->place, statement->argv[i + 2]);
    TAILQ_INSERT_TAIL(&exam->devices, device, link);
}

void zg_exam_add_devices(struct zg_exam *exam, const struct zg_statement *statement)
{
    struct numbers numbers = {0};
    char *text = zg_cli_format("%s", statement->argv[0]);
    const char *mistake = statement->argc < 2 ? "no device type follows" : parse(&numbers, text);

    free(text);
    if (mistake) {
        zg_exam_find(exam, statement->place, ZG_FAULT, "ZGT044E",
                     "Hercules takes '%s' for device numbers, but %s; write a device as 0120 3390 "
                     "FILE, 0120-012F or 0A00.3, and start a comment with #",
                     statement->argv[0], mistake);
        return;
    }
    for (size_t i = 0; i < numbers.count; i++)
        add_device(exam, statement, ZG_DEVICE_TARGET(numbers.subsystem, numbers.number[i]));
}
