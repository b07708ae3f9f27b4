#include "control/gdb/internal.h"

#include "base/text.h"
#include "control/words.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define FIELD(name) offsetof(struct zg_gdb_cpu, name)

enum {
    DESCRIPTION_SIZE = 8192
};

/* In the order of their numbers. gdb knows the first three features, and the names in them. */
static const struct bank {
    const char *feature; /* NULL: that of the bank before */
    const char *name;
    size_t offset;
    unsigned count;
    int bits;
    const char *type;
    const char *group;
} banks[] = {
    {"org.gnu.gdb.s390.core", "pswm", FIELD(psw_mask), 1, 64, "uint64", "psw"},
    {NULL, "pswa", FIELD(psw_address), 1, 64, "uint64", "psw"},
    {NULL, "r", FIELD(gr), ZG_GDB_REGISTERS, 64, "uint64", "general"},
    {"org.gnu.gdb.s390.acr", "acr", FIELD(ar), ZG_GDB_REGISTERS, 32, "uint32", "access"},
    {"org.gnu.gdb.s390.fpr", "fpc", FIELD(fpc), 1, 32, "uint32", "float"},
    {NULL, "f", FIELD(fpr), ZG_GDB_REGISTERS, 64, "ieee_double", "float"},
    {"zgear.control", "cr", FIELD(cr), ZG_GDB_REGISTERS, 64, "uint64", "control"},
    {NULL, "prefix", FIELD(prefix), 1, 64, "uint64", "control"},
};

const char *zg_gdb_description(void)
{
    static char text[DESCRIPTION_SIZE];

    snprintf(text, sizeof text, "<target><architecture>s390:64-bit</architecture>");
    for (const struct bank *bank = banks; bank < banks + ZG_COUNT(banks); bank++) {
        if (bank->feature)
            zg_append(text, sizeof text, "%s<feature name='%s'>", bank > banks ? "</feature>" : "",
                      bank->feature);
        for (unsigned i = 0; i < bank->count; i++) {
            zg_append(text, sizeof text, "<reg name='%s", bank->name);
            if (bank->count > 1)
                zg_append(text, sizeof text, "%u", i);
            zg_append(text, sizeof text, "' bitsize='%d' type='%s' group='%s'/>", bank->bits,
                      bank->type, bank->group);
        }
    }
    zg_append(text, sizeof text, "</feature></target>");
    return text;
}

/* Returns its number of digits, or 0 if there is no such register. */
static int locate(size_t number, size_t *offset)
{
    for (const struct bank *bank = banks; bank < banks + ZG_COUNT(banks); bank++) {
        if (number < bank->count) {
            *offset = bank->offset + number * sizeof(uint64_t);
            return bank->bits / 4;
        }
        number -= bank->count;
    }
    return 0;
}

void zg_gdb_append_registers(char *text, size_t size, const struct zg_gdb_cpu *state, size_t first,
                             size_t count)
{
    size_t offset;
    uint64_t value;

    for (int digits; count-- > 0 && (digits = locate(first++, &offset)) > 0;) {
        memcpy(&value, (const uint8_t *)state + offset, sizeof value);
        zg_append(text, size, "%0*" PRIx64, digits, value);
    }
}

bool zg_gdb_set_registers(struct zg_gdb_cpu *state, size_t first, const char *digits)
{
    while (*digits) {
        char field[2 * sizeof(uint64_t) + 1];
        size_t offset;
        uint64_t value;
        int length = locate(first++, &offset);

        if (length == 0 || snprintf(field, sizeof field, "%.*s", length, digits) != length ||
            !zg_parse_hex(field, "", UINT64_MAX, &value, NULL))
            return false;
        memcpy((uint8_t *)state + offset, &value, sizeof value);
        digits += length;
    }
    return true;
}
