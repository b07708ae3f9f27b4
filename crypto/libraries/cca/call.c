#include "crypto/libraries/cca/call.h"

#include "crypto/libraries/cca/choice.h"

#include <string.h>

struct zg_reader zg_cca_bytes(const long *length, const uint8_t *bytes)
{
    if (!length || *length == 0)
        return zg_reader("", 0);
    return *length > 0 && bytes ? zg_reader(bytes, (size_t)*length)
                                : (struct zg_reader){.failed = true};
}

struct zg_reader zg_cca_rules(const long *count, const uint8_t *rules)
{
    long length =
        count && *count >= 0 && *count <= ZG_CCA_MAX_RULES ? *count * ZG_CCA_KEYWORD_SIZE : -1;

    return zg_cca_bytes(&length, rules);
}

struct zg_reader zg_cca_chain(const long *length, const uint8_t *chain)
{
    return zg_cca_bytes(&(long){ZG_MIN(zg_cca_number(length), ZG_CCA_MAX_CHAIN)}, chain);
}

/* No verb takes the largest number. */
uint32_t zg_cca_number(const long *number)
{
    if (!number)
        return 0;
    return *number < 0 || *number > UINT32_MAX ? UINT32_MAX : (uint32_t)*number;
}

struct zg_reader zg_cca_add_rule(struct zg_reader rules, const uint8_t *keyword,
                                 struct zg_cca_more_rules *room)
{
    struct zg_writer out = zg_writer(room->bytes, sizeof room->bytes);

    zg_put_bytes(&out, rules.data, rules.size);
    zg_put_bytes(&out, keyword, ZG_CCA_KEYWORD_SIZE);
    return (struct zg_reader){out.data, out.offset, .failed = rules.failed || out.failed};
}

static void put_request(struct zg_writer *out, uint16_t domain, const char *verb,
                        struct zg_reader rules, const struct zg_cca_operands *operands)
{
    zg_put16(out, ZG_CCA_CPRB_SIZE);
    zg_put8(out, ZG_CCA_CPRB_VERSION);
    zg_pad_to(out, ZG_CCA_CPRB_SERVICE);
    zg_put16(out, ZG_CCA_SERVICE_USAGE);
    zg_pad_to(out, ZG_CCA_CPRB_DOMAIN);
    zg_put16(out, domain);
    zg_pad_to(out, ZG_CCA_CPRB_SIZE);
    zg_put_bytes(out, verb, strlen(verb));
    zg_put16(out, (uint16_t)(ZG_CCA_LENGTH_SIZE + rules.size));
    zg_put_bytes(out, rules.data, rules.size);
    zg_put16(out, ZG_CCA_LENGTH_SIZE); /* no VUD */

    size_t keys = out->offset;

    zg_put16(out, 0);
    if (operands)
        zg_cca_put_operands(out, operands);
    zg_store_be16(out->data + keys, (uint16_t)(out->offset - keys));
    zg_store_be32(out->data + ZG_CCA_CPRB_REQUEST_LENGTH,
                  (uint32_t)(out->offset - ZG_CCA_CPRB_SIZE));
}

uint32_t zg_cca_send(struct zg_driver_queue queue, const char *verb, struct zg_reader rules,
                     const struct zg_cca_operands *operands, struct zg_cca_message *message)
{
    struct zg_writer request = zg_writer(message->room, sizeof message->room), answer = request;

    message->used = 0;
    if (rules.failed)
        return ZG_CCA_BAD_KEYWORD;
    put_request(&request, queue.domain, verb, rules, operands);
    message->used = request.offset;
    if (request.failed)
        return ZG_CCA_BAD_LENGTH;
    if (!zg_driver_send_cca(queue.adapter, zg_reader(request.data, request.offset), &answer))
        return ZG_CCA_NO_DEVICE;
    message->used = ZG_MAX(request.offset, answer.offset);

    struct zg_reader in = zg_reader(answer.data, answer.offset);

    zg_seek(&in, ZG_CCA_CPRB_CODES);

    uint32_t codes = zg_get32(&in);

    zg_seek(&in, ZG_CCA_CPRB_SIZE + strlen(verb));
    message->rules = zg_cca_get_field(&in);
    message->vud = zg_cca_get_field(&in);
    message->keys = zg_cca_get_field(&in);
    return in.failed ? ZG_CCA_DEVICE_ERROR : codes;
}

uint32_t zg_cca_deliver(struct zg_reader bytes, long *length, uint8_t *output)
{
    if (!length || *length < (long)bytes.size || (bytes.size > 0 && !output))
        return ZG_CCA_BAD_LENGTH;
    *length = (long)bytes.size;
    zg_get_bytes(&bytes, output, bytes.size);
    return 0;
}

static uint32_t deliver_any(struct zg_reader bytes, struct zg_cca_buffer buffer)
{
    return bytes.size > 0 && buffer.length ? zg_cca_deliver(bytes, buffer.length, buffer.bytes) : 0;
}

/* The reply's text is added to `text`. The message may hold a clear key, so it is wiped. */
static uint32_t ask_once(const char *verb, struct zg_reader rules, const struct zg_cca_operands *in,
                         const struct zg_cca_outputs *out, struct zg_writer *text)
{
    struct zg_cca_message message;
    struct zg_cca_operands reply;
    uint32_t codes = zg_cca_send_to_choice(verb, rules, in, &message);

    if (codes >> 16 == 0) {
        zg_cca_get_operands(&message.keys, &reply);
        if (reply.text.size > 0)
            zg_put_bytes(text, reply.text.data, reply.text.size);
        if (message.keys.failed)
            codes = ZG_CCA_DEVICE_ERROR;
        else if (text->failed || deliver_any(reply.key, out->key) ||
                 deliver_any(reply.check, out->check) || deliver_any(reply.chain, out->chain))
            codes = ZG_CCA_BAD_LENGTH;
    }
    explicit_bzero(message.room, message.used);
    return codes;
}

static struct zg_writer room_of(struct zg_cca_buffer text)
{
    return zg_writer(text.bytes,
                     text.bytes && text.length && *text.length > 0 ? (size_t)*text.length : 0);
}

/* Text that was deciphered before a wrong tag or padding came to light is taken back. */
static uint32_t finish(uint32_t codes, const struct zg_writer *text, long *length)
{
    if (codes >> 16 != 0 && text->offset > 0)
        memset(text->data, 0, text->offset);
    else if (codes >> 16 == 0 && length)
        *length = (long)text->offset;
    return codes;
}

uint32_t zg_cca_ask(const char *verb, struct zg_reader rules, struct zg_cca_operands in,
                    struct zg_cca_outputs out)
{
    struct zg_writer text = room_of(out.text);

    return finish(ask_once(verb, rules, &in, &out, &text), &text, out.text.length);
}

uint32_t zg_cca_ask_for_key(const char *verb, struct zg_reader rules, struct zg_cca_operands in,
                            long *length, uint8_t *token)
{
    return length ? zg_cca_ask(verb, rules, in, OUTPUTS(.key = {length, token}))
                  : ZG_CCA_BAD_LENGTH;
}

static struct zg_reader next_part(struct zg_reader *whole)
{
    if (whole->size == 0)
        return *whole;
    return zg_get_reader(whole, ZG_MIN(zg_reader_left(whole), ZG_CCA_MAX_PART));
}

uint32_t zg_cca_ask_in_parts(const char *verb, struct zg_reader rules, struct zg_cca_operands in,
                             struct zg_cca_outputs out)
{
    struct zg_reader extra = in.extra, rest = in.text;
    struct zg_writer text = room_of(out.text);
    uint8_t chain[ZG_CCA_MAX_CHAIN];
    uint32_t codes = 0;

    while (codes >> 16 == 0 && zg_reader_left(&extra) + zg_reader_left(&rest) > ZG_CCA_MAX_PART) {
        long chain_length = sizeof chain;

        in.extra = next_part(&extra);
        in.text = in.extra.size > 0 ? zg_reader("", 0) : next_part(&rest);
        in.goes_on = true;
        codes = ask_once(verb, rules, &in, &OUTPUTS(.chain = {&chain_length, chain}), &text);
        in.chain = zg_reader(chain, chain_length < (long)sizeof chain ? (size_t)chain_length : 0);
        in.continues = true;
    }
    in.extra = next_part(&extra);
    in.text = next_part(&rest);
    in.goes_on = false;
    if (codes >> 16 == 0)
        codes = ask_once(verb, rules, &in, &out, &text);
    return finish(codes, &text, out.text.length);
}
