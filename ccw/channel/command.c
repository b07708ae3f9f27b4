#include "ccw/channel/command.h"

#include "base/bytes.h"

#include <stdlib.h>
#include <string.h>

static void keep(struct zg_spill *spill, const uint8_t *bytes, size_t length)
{
    if (spill->lost || length > ZG_MAX_SPILL - spill->length) {
        spill->lost = true;
        return;
    }
    if (length > spill->size - spill->length) {
        size_t size = ZG_MAX(spill->length + length, 2 * spill->size);
        uint8_t *data = realloc(spill->data, size);

        if (!data) {
            spill->lost = true;
            return;
        }
        spill->data = data;
        spill->size = size;
    }
    memcpy(spill->data + spill->length, bytes, length);
    spill->length += length;
}

void zg_command_send(struct zg_command *command, const void *bytes, size_t length)
{
    size_t fits = ZG_MIN(length, zg_command_left(command));

    if (command->scatter)
        zg_scatter_store(command->scatter, command->moved, bytes, fits);
    else if (fits > 0)
        memcpy(command->data + command->moved, bytes, fits);
    command->moved += fits;
    if (fits == length)
        return;
    command->more = true;
    if (command->spill)
        keep(command->spill, (const uint8_t *)bytes + fits, length - fits);
}

const uint8_t *zg_command_take(struct zg_command *command, size_t wanted, size_t *got)
{
    const uint8_t *bytes = command->data + command->moved;

    *got = ZG_MIN(wanted, zg_command_left(command));
    if (command->scatter && *got > 0)
        bytes =
            zg_scatter_view(command->scatter, command->moved, command->data + command->moved, *got);
    command->moved += *got;
    command->more |= *got < wanted;
    return bytes;
}

size_t zg_command_receive(struct zg_command *command, void *into, size_t wanted)
{
    size_t got;
    const uint8_t *bytes = zg_command_take(command, wanted, &got);

    if (got > 0)
        memcpy(into, bytes, got);
    if (got < wanted)
        memset((uint8_t *)into + got, 0, wanted - got);
    return got;
}
