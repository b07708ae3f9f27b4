#include "ccw/channel/adoption.h"

#include "base/rules/disk.h"
#include "base/text.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    CHANNEL_SUBSYSTEMS = 4,
    NUMBERS = 0x10000,
    PLACES = CHANNEL_SUBSYSTEMS * NUMBERS,
    RANGE_SIZE = 32
};

static const struct {
    const char *name, *module;
} classes[] = {{"DASD", "zgdasd"}, {"OSA", "zgosa"}};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uint8_t claimed[PLACES]; /* by channel subsystem and number: a bit for each class */
static unsigned wanted;         /* all of those together */

static unsigned bit_of(const char *class)
{
    for (size_t i = 0; i < ZG_COUNT(classes); i++)
        if (strcmp(class, classes[i].name) == 0)
            return 1U << i;
    return 0;
}

static void mark(size_t first, size_t last, unsigned set, unsigned clear)
{
    for (size_t place = first; place <= last; place++)
        claimed[place] = (uint8_t)((claimed[place] | set) & ~clear);
}

/* "0120", "0120-013F" or "0120.32", as in a device statement. It overwrites the text. */
static bool parse_range(char *text, uint64_t *first, uint64_t *last)
{
    char *tail = text + strcspn(text, "-.");
    char separator = *tail;
    uint64_t count;

    *tail = '\0';
    if (!zg_parse_hex(text, "", NUMBERS - 1, first, NULL))
        return false;
    *last = *first;
    if (separator == '-')
        return zg_parse_hex(tail + 1, "", NUMBERS - 1, last, NULL) && *first <= *last;
    if (separator != '.')
        return true;
    if (!zg_parse_number(tail + 1, "", 1, NUMBERS - *first, &count, NULL))
        return false;
    *last += count - 1;
    return true;
}

/* Ranges between commas, perhaps after a channel subsystem: "1:0120-012F,0200". */
static bool mark_list(const char *word, unsigned set, unsigned clear)
{
    size_t base = 0;

    if (word[0] >= '0' && word[0] < '0' + CHANNEL_SUBSYSTEMS && word[1] == ':') {
        base = (size_t)(word[0] - '0') * NUMBERS;
        word += 2;
    }
    do {
        size_t length = strcspn(word, ",");
        char range[RANGE_SIZE];
        uint64_t first, last;

        snprintf(range, sizeof range, "%.*s", (int)length, word);
        if (length >= sizeof range || !parse_range(range, &first, &last))
            return false;
        mark(base + first, base + last, set, clear);
        word += length + (word[length] == ',');
    } while (*word);
    return true;
}

/* The index of the class that comes next, which it takes, or -1. */
static int take_class(struct zg_words *operands)
{
    for (size_t i = 0; i < ZG_COUNT(classes); i++)
        if (zg_words_accept(operands, classes[i].name))
            return (int)i;
    return -1;
}

/* Returns false after a bad word. With no bits to set or clear it only checks. */
static bool mark_ranges(struct zg_words *operands, size_t start, unsigned set, unsigned clear)
{
    bool any = false;

    for (operands->next = start; zg_words_peek(operands);) {
        if (take_class(operands) >= 0)
            continue;
        if (!mark_list(zg_words_take(operands), set, clear))
            return false;
        any = true;
    }
    if (!any)
        mark(0, PLACES - 1, set, clear);
    return true;
}

static bool change(struct zg_words *operands, bool (*is_served)(const char *class),
                   struct zg_error *error)
{
    bool off = zg_words_accept(operands, "OFF");
    size_t start = operands->next;
    unsigned named = 0;

    while (zg_words_peek(operands)) {
        int class = take_class(operands);

        if (class < 0) {
            zg_words_take(operands);
            continue;
        }
        if (!off && !is_served(classes[class].name))
            return zg_fail(error, "ZGR060E", "ADOPT %s needs %s; put its LDMOD first",
                           classes[class].name, classes[class].module);
        named |= 1U << class;
    }
    if (!named)
        named = (1U << ZG_COUNT(classes)) - 1;
    if (!mark_ranges(operands, start, 0, 0))
        return zg_fail(error, "ZGR061E",
                       "'%s' is not DASD, OSA, or device numbers such as 0120-013F, 0120.32 or "
                       "1:0120,0122",
                       operands->word[operands->next - 1]);
    mark_ranges(operands, start, off ? 0 : named, off ? named : 0);
    wanted = 0;
    for (size_t place = 0; place < PLACES; place++)
        wanted |= claimed[place];
    return true;
}

bool zg_adoption_change(struct zg_words *operands, bool (*is_served)(const char *class),
                        struct zg_error *error)
{
    pthread_mutex_lock(&lock);

    bool changed = change(operands, is_served, error);

    pthread_mutex_unlock(&lock);
    return changed;
}

bool zg_adoption_covers(const char *class, struct zg_target target)
{
    pthread_mutex_lock(&lock);

    bool covers = target.part < CHANNEL_SUBSYSTEMS &&
                  claimed[target.part * NUMBERS + target.number] & bit_of(class);

    pthread_mutex_unlock(&lock);
    return covers;
}

bool zg_adoption_wants(const char *class)
{
    pthread_mutex_lock(&lock);

    bool wants = wanted & bit_of(class);

    pthread_mutex_unlock(&lock);
    return wants;
}

static void list_ranges(unsigned bit, char *text, size_t size)
{
    char number[ZG_TARGET_TEXT_SIZE];
    size_t total = 0;

    for (size_t first = 0; first < PLACES; first++) {
        size_t last = first;

        if (!(claimed[first] & bit))
            continue;
        while ((last + 1) % NUMBERS != 0 && claimed[last + 1] & bit)
            last++;
        zg_append(text, size, " %s",
                  zg_target_text(ZG_DEVICE_TARGET(first / NUMBERS, first % NUMBERS), number));
        if (last > first)
            zg_append(text, size, "-%04zX", last % NUMBERS);
        total += last - first + 1;
        first = last;
    }
    if (total == PLACES)
        snprintf(text, size, " any number");
}

void zg_adoption_show(void)
{
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < ZG_COUNT(classes); i++) {
        char ranges[ZG_MESSAGE_SIZE / 2] = "";

        if (!(wanted & 1U << i))
            continue;
        list_ranges(1U << i, ranges, sizeof ranges);
        zg_message("ZGR062I", "zgear adopts new %s statements at%s", classes[i].name, ranges);
    }
    pthread_mutex_unlock(&lock);
}

const char *zg_adopt_word(const struct zg_device_type *type, const char *word)
{
    for (const char *const *stock = type->stock_types; stock && *stock; stock++)
        if (strcasecmp(*stock, word) == 0)
            return *stock;
    return NULL;
}

/* Otherwise zgear would miss the shadow files that Hercules has made, and show old data. */
static bool names_shadows_alike(const struct zg_disk_rules *rules, const char *template,
                                struct zg_error *error)
{
    const char *name = strrchr(template, '/') ? strrchr(template, '/') : template;

    if (rules->keeps_quote_in_shadow_name && template[0] == '\'')
        return zg_device_decline(error,
                                 "it takes a single quote after sf= for a part of the shadow "
                                 "files' names");
    if (rules->numbers_shadows_at_first_dot && strchr(name, '.') != strrchr(name, '.'))
        return zg_device_decline(error, "it numbers shadow files before the first dot of the name "
                                        "in sf=, and zgear before the last");
    return true;
}

bool zg_adoption_can_serve(const struct zg_device_type *type, enum zg_row host, int argc,
                           char *const argv[], struct zg_error *error)
{
    const struct zg_disk_rules *rules = &zg_disk_rules[host];
    struct stat status;

    if (strcmp(type->class, "DASD") != 0 || argc == 0)
        return true;
    /* Whatever is not a file, Hercules tries as host[:port[:device]]. */
    if (rules->has_remote_images && !strchr(argv[0], '/') && stat(argv[0], &status) != 0)
        return zg_device_decline(error, "%s is not a file, so it may be a remote image", argv[0]);
    for (int i = 1; i < argc; i++)
        if (strncmp(argv[i], "sf=", 3) == 0 && !names_shadows_alike(rules, argv[i] + 3, error))
            return false;
    return true;
}
