/* VNIC characteristics: how a layer 2 station takes part in its port's switching. */
#include "osa/control/ipa.h"

#include <stdio.h>

enum {
    QUERY_CHARACTERISTICS = 0x00,
    QUERY_COMMANDS = 0x01,
    ENABLE = 0x02,
    DISABLE = 0x04,
    SET_TIMEOUT = 0x08,
    GET_TIMEOUT = 0x10,

    SUBCOMMAND = 12, /* offsets */
    CHARACTERISTIC = 16,
    VALUE = 20,

    MIN_TIMEOUT = 60,
    MAX_TIMEOUT = 86400
};

static uint32_t commands_for(uint32_t characteristic)
{
    return QUERY_COMMANDS | ENABLE | DISABLE |
           (characteristic == ZG_LEARNS ? SET_TIMEOUT | GET_TIMEOUT : 0);
}

static enum zg_ipa_code change(struct zg_station *station, uint32_t characteristic, bool on)
{
    if (station->settings.bridge_role != ZG_NO_BRIDGE)
        return ZG_IPA_BRIDGE_OR_CHARACTERISTICS;
    if (zg_station_is(station, characteristic) != on)
        station->settings.changed_characteristics ^= characteristic;
    if (characteristic == ZG_LEARNS && !on)
        station->learned.count = 0;
    return ZG_IPA_OK;
}

static enum zg_ipa_code set_timeout(struct zg_ipa *ipa, uint32_t seconds)
{
    zg_ipa_blame(ipa, "timeout", seconds);
    if (zg_station_is(ipa->station, ZG_LEARNS))
        return ZG_IPA_OUT_OF_SEQUENCE;
    if (seconds < MIN_TIMEOUT || seconds > MAX_TIMEOUT)
        return ZG_IPA_INVALID_VALUE;
    ipa->station->settings.learning_timeout = seconds;
    return ZG_IPA_OK;
}

/* `operands` are the request's, and become the reply's. */
static enum zg_ipa_code run(struct zg_ipa *ipa, uint8_t *operands)
{
    uint32_t subcommand = zg_load_be32(operands + SUBCOMMAND);
    uint32_t characteristic = zg_load_be32(operands + CHARACTERISTIC);

    snprintf(ipa->detail, sizeof ipa->detail, "subcommand %02X characteristic %08X", subcommand,
             characteristic);
    if (subcommand == QUERY_CHARACTERISTICS)
        return ZG_IPA_OK;
    zg_ipa_blame(ipa, "characteristic", characteristic);
    if (__builtin_popcount(characteristic) != 1 || !(characteristic & ZG_ALL_CHARACTERISTICS))
        return ZG_IPA_UNSUPPORTED_IN_LAYER2;
    zg_ipa_blame(ipa, "subcommand", subcommand);
    if (__builtin_popcount(subcommand) != 1 || !(subcommand & commands_for(characteristic)))
        return ZG_IPA_UNSUPPORTED_IN_LAYER2;
    if (subcommand == ENABLE || subcommand == DISABLE)
        return change(ipa->station, characteristic, subcommand == ENABLE);
    if (subcommand == SET_TIMEOUT)
        return set_timeout(ipa, zg_load_be32(operands + VALUE));
    zg_store_be32(operands + VALUE, subcommand == GET_TIMEOUT
                                        ? zg_station_learning_timeout(ipa->station)
                                        : commands_for(characteristic));
    return ZG_IPA_OK;
}

enum zg_ipa_code zg_ipa_characteristics(struct zg_ipa *ipa)
{
    const struct zg_station *station = ipa->station;

    if (station->layer3 || station->profile.rules->lacks_switch_commands)
        return ZG_IPA_NOT_SUPPORTED;

    uint8_t *operands = zg_put_span(&ipa->reply, ZG_IPA_VNICC_SIZE);
    enum zg_ipa_code code = run(ipa, operands);

    zg_store_be32(operands, ZG_ALL_CHARACTERISTICS);
    zg_store_be32(operands + sizeof(uint32_t),
                  ZG_USUAL_CHARACTERISTICS ^ station->settings.changed_characteristics);
    return code;
}
