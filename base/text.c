#include "base/text.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* Code page 037 for the characters from ' ' to '~'. */
static const uint8_t ebcdic['~' - ' ' + 1] = {
    0x40, 0x5A, 0x7F, 0x7B, 0x5B, 0x6C, 0x50, 0x7D, 0x4D, 0x5D, 0x5C, 0x4E, 0x6B, 0x60, 0x4B, 0x61,
    0xF0, 0xF1, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0x7A, 0x5E, 0x4C, 0x7E, 0x6E, 0x6F,
    0x7C, 0xC1, 0xC2, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7, 0xC8, 0xC9, 0xD1, 0xD2, 0xD3, 0xD4, 0xD5, 0xD6,
    0xD7, 0xD8, 0xD9, 0xE2, 0xE3, 0xE4, 0xE5, 0xE6, 0xE7, 0xE8, 0xE9, 0xBA, 0xE0, 0xBB, 0xB0, 0x6D,
    0x79, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96,
    0x97, 0x98, 0x99, 0xA2, 0xA3, 0xA4, 0xA5, 0xA6, 0xA7, 0xA8, 0xA9, 0xC0, 0x4F, 0xD0, 0xA1,
};

void zg_append(char *buffer, size_t size, const char *format, ...)
{
    size_t used = strnlen(buffer, size);
    va_list args;

    va_start(args, format);
    vsnprintf(buffer + used, size - used, format, args);
    va_end(args);
}

void zg_append_hex(char *buffer, size_t size, const uint8_t *bytes, size_t length)
{
    size_t used = strnlen(buffer, size);

    for (size_t i = 0; i < length && used + 2 < size; i++, used += 2)
        snprintf(buffer + used, 3, "%02X", bytes[i]);
}

size_t zg_utf8_length(const char *text)
{
    static const uint32_t smallest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const uint8_t *p = (const uint8_t *)text;

    if (p[0] < 0x80)
        return 1;
    if (p[0] < 0xC0 || p[0] >= 0xF8)
        return 0;

    size_t length = p[0] < 0xE0 ? 2 : p[0] < 0xF0 ? 3 : 4;
    uint32_t code = p[0] & (0x7FU >> length);

    for (size_t i = 1; i < length; i++) {
        if ((p[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (p[i] & 0x3FU);
    }

    bool surrogate = code >= 0xD800 && code <= 0xDFFF;

    return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

void zg_make_printable(char *text)
{
    while (*text) {
        const uint8_t *p = (const uint8_t *)text;
        size_t length = zg_utf8_length(text);
        bool c1_control = p[0] == 0xC2 && p[1] < 0xA0;

        if (length == 0 || p[0] < ' ' || p[0] == 0x7F || c1_control)
            *text++ = '?';
        else
            text += length;
    }
}

void zg_to_ebcdic(uint8_t *field, size_t length, const char *text)
{
    for (size_t i = 0; i < length; i++) {
        uint8_t c = *text ? (uint8_t)*text++ : ' ';

        field[i] = ebcdic[(c >= ' ' && c <= '~' ? c : '?') - ' '];
    }
}

void zg_from_ebcdic(char *text, const uint8_t *field, size_t length)
{
    while (length > 0 && (field[length - 1] == ebcdic[0] || field[length - 1] == 0))
        length--;
    for (size_t i = 0; i < length; i++) {
        const uint8_t *found = memchr(ebcdic, field[i], sizeof ebcdic);

        text[i] = (char)(found ? ' ' + (found - ebcdic) : '?');
    }
    text[length] = '\0';
}
