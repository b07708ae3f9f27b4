#include "base/rules.h"

#include "base/bytes.h"
#include "base/rules/channel.h"
#include "base/rules/disk.h"
#include "base/rules/osa.h"

#include <string.h>

#define HOLDS(rows, row)       (((rows) >> (row)) & 1),
#define IN_4_9(name, rows)     HOLDS(rows, ZG_ROW_4_9)
#define IN_4_8(name, rows)     HOLDS(rows, ZG_ROW_4_8)
#define IN_4_7(name, rows)     HOLDS(rows, ZG_ROW_4_7)
#define IN_DEVELOP(name, rows) HOLDS(rows, ZG_ROW_DEVELOP)
#define IN_3_13(name, rows)    HOLDS(rows, ZG_ROW_3_13)
#define IN_OWN(name, rows)     HOLDS(rows, ZG_ROW_OWN)

#define SECTION(LIST)                                                                              \
    {                                                                                              \
        [ZG_ROW_4_9] = {LIST(IN_4_9)}, [ZG_ROW_4_8] = {LIST(IN_4_8)},                              \
        [ZG_ROW_4_7] = {LIST(IN_4_7)}, [ZG_ROW_DEVELOP] = {LIST(IN_DEVELOP)},                      \
        [ZG_ROW_3_13] = {LIST(IN_3_13)}, [ZG_ROW_OWN] = {LIST(IN_OWN)},                            \
    }

struct zg_channel_rules zg_channel_rules[ZG_ROWS] = SECTION(ZG_CHANNEL_RULES);
struct zg_disk_rules zg_disk_rules[ZG_ROWS] = SECTION(ZG_DISK_RULES);
struct zg_osa_rules zg_osa_rules[ZG_ROWS] = SECTION(ZG_OSA_RULES);

#define CHANNEL(name, rows) {"channel." #name, &zg_channel_rules->name, sizeof *zg_channel_rules},
#define DISK(name, rows)    {"disk." #name, &zg_disk_rules->name, sizeof *zg_disk_rules},
#define OSA(name, rows)     {"osa." #name, &zg_osa_rules->name, sizeof *zg_osa_rules},

static const struct rule {
    const char *name;
    void *in_first_row;
    size_t row_size;
} rules[] = {ZG_CHANNEL_RULES(CHANNEL) ZG_DISK_RULES(DISK) ZG_OSA_RULES(OSA)};

const char *zg_row_name(enum zg_row row)
{
    static const char *const names[ZG_ROWS] = {
        [ZG_ROW_OWN] = "own", [ZG_ROW_3_13] = "3.13", [ZG_ROW_4_7] = "4.7",
        [ZG_ROW_4_8] = "4.8", [ZG_ROW_4_9] = "4.9",   [ZG_ROW_DEVELOP] = "develop"};

    return names[row];
}

bool zg_row_for_version(unsigned major, unsigned minor, enum zg_row *row)
{
    static const unsigned versions[ZG_ROW_OWN][2] = {[ZG_ROW_3_13] = {3, 13},
                                                     [ZG_ROW_4_7] = {4, 7},
                                                     [ZG_ROW_4_8] = {4, 8},
                                                     [ZG_ROW_4_9] = {4, 9},
                                                     [ZG_ROW_DEVELOP] = {4, 10}};

    for (enum zg_row known = 0; known < ZG_ROW_OWN; known++) {
        if (versions[known][0] == major && versions[known][1] == minor) {
            *row = known;
            return true;
        }
    }
    return false;
}

const char *zg_rule_name(size_t index)
{
    return index < ZG_COUNT(rules) ? rules[index].name : NULL;
}

bool zg_rule_flip(const char *name)
{
    for (const struct rule *rule = rules; rule < rules + ZG_COUNT(rules); rule++) {
        if (strcmp(rule->name, name) != 0)
            continue;
        for (size_t row = 0; row < ZG_ROWS; row++) {
            bool *holds = (bool *)((char *)rule->in_first_row + row * rule->row_size);

            *holds = !*holds;
        }
        return true;
    }
    return false;
}
