/* The part of the C library that guests need. */
#include "bare.h"

/* MOVE LONG is far quicker under emulation than a loop. It pads once the source is used up. */
static void move_long(void *to, size_t size, const void *from, uint8_t pad)
{
    enum {
        LONGEST = 0x800000
    };

    for (size_t done = 0; done < size; done += LONGEST) {
        unsigned long part = size - done < LONGEST ? size - done : LONGEST;
        register uintptr_t target __asm__("r2") = (uintptr_t)to + done;
        register unsigned long target_size __asm__("r3") = part;
        register uintptr_t source __asm__("r4") = (uintptr_t)from + done;
        register unsigned long source_size __asm__("r5") = from ? part : (unsigned long)pad << 24;

        __asm__ volatile("mvcl %0,%2"
                         : "+d"(target), "+d"(target_size), "+d"(source), "+d"(source_size)
                         :
                         : "cc", "memory");
    }
}

void *memcpy(void *to, const void *from, size_t size)
{
    move_long(to, size, from, 0);
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    if ((uintptr_t)to - (uintptr_t)from >= size)
        return memcpy(to, from, size);
    while (size--)
        ((char *)to)[size] = ((const char *)from)[size];
    return to;
}

void *memset(void *to, int byte, size_t size)
{
    move_long(to, size, NULL, byte);
    return to;
}

int memcmp(const void *a, const void *b, size_t size)
{
    enum {
        STEP = 256
    };
    const uint8_t *left = a, *right = b;
    size_t at = 0;

    for (int cc; size - at >= STEP; at += STEP) {
        __asm__("clc 0(256,%1),0(%2)\nipm %0"
                : "=d"(cc)
                : "a"(left + at), "a"(right + at)
                : "cc", "memory");
        if (cc >> 28 & 3)
            break;
    }
    for (; at < size; at++)
        if (left[at] != right[at])
            return left[at] - right[at];
    return 0;
}

size_t strlen(const char *text)
{
    size_t length = 0;

    while (text[length])
        length++;
    return length;
}

int strcmp(const char *a, const char *b)
{
    return memcmp(a, b, strlen(a) + 1);
}

char *strstr(const char *text, const char *part)
{
    size_t length = strlen(part);

    do {
        if (!memcmp(text, part, length))
            return (char *)text;
    } while (*text++);
    return NULL;
}

struct output {
    char *text;
    size_t size, length;
};

struct conversion {
    bool left;
    char pad;
    int width, precision, longs;
};

static void put(struct output *out, char c)
{
    if (out->length + 1 < out->size)
        out->text[out->length] = c;
    out->length++;
}

static void put_field(struct output *out, const struct conversion *how, const char *text, int size)
{
    for (int i = size; !how->left && i < how->width; i++)
        put(out, how->pad);
    for (int i = 0; i < size; i++)
        put(out, text[i]);
    for (int i = size; how->left && i < how->width; i++)
        put(out, ' ');
}

static void put_string(struct output *out, const struct conversion *how, const char *text)
{
    int size = 0;

    while (size < how->precision && text[size])
        size++;
    put_field(out, how, text, size);
}

static void put_number(struct output *out, struct conversion *how, char kind, uint64_t value)
{
    const char *digits = kind == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    unsigned base = kind == 'd' || kind == 'u' ? 10 : 16;
    bool negative = kind == 'd' && (int64_t)value < 0;
    char text[24], *first = text + sizeof text;

    if (negative)
        value = -value;
    do {
        *--first = digits[value % base];
    } while (value /= base);
    if (negative && how->pad == '0') {
        put(out, '-');
        how->width--;
    } else if (negative) {
        *--first = '-';
    }
    put_field(out, how, first, text + sizeof text - first);
}

static int parse_count(const char **format, va_list *args)
{
    int count = 0;

    if (**format == '*') {
        ++*format;
        return va_arg(*args, int);
    }
    while (**format >= '0' && **format <= '9')
        count = count * 10 + *(*format)++ - '0';
    return count;
}

static struct conversion parse_conversion(const char **format, va_list *args)
{
    struct conversion how = {.pad = ' ', .precision = __INT_MAX__};

    for (; **format == '-' || **format == '0'; ++*format) {
        if (**format == '-')
            how.left = true;
        else
            how.pad = '0';
    }
    how.width = parse_count(format, args);
    if (**format == '.') {
        ++*format;
        how.precision = parse_count(format, args);
    }
    for (; **format == 'l' || **format == 'z' || **format == 'h'; ++*format)
        how.longs += **format != 'h';
    return how;
}

static uint64_t next_integer(va_list *args, int longs, bool is_signed)
{
    if (longs > 1 || (longs && sizeof(long) == sizeof(uint64_t)))
        return va_arg(*args, uint64_t);

    unsigned value = va_arg(*args, unsigned);

    return is_signed ? (uint64_t)(int)value : value;
}

int vsnprintf(char *text, size_t size, const char *format, va_list args)
{
    struct output out = {text, size, 0};
    va_list rest;

    va_copy(rest, args);
    while (*format) {
        char kind = *format++;

        if (kind != '%') {
            put(&out, kind);
            continue;
        }

        struct conversion how = parse_conversion(&format, &rest);

        kind = *format++;
        if (kind == 's')
            put_string(&out, &how, va_arg(rest, const char *));
        else if (kind == 'c')
            put_field(&out, &how, &(char){va_arg(rest, int)}, 1);
        else if (kind == 'd' || kind == 'i')
            put_number(&out, &how, 'd', next_integer(&rest, how.longs, true));
        else if (kind == 'u' || kind == 'x' || kind == 'X' || kind == 'p')
            put_number(&out, &how, kind, next_integer(&rest, how.longs + (kind == 'p'), false));
        else
            put(&out, kind);
    }
    va_end(rest);
    if (size)
        text[out.length < size ? out.length : size - 1] = '\0';
    return out.length;
}

int snprintf(char *text, size_t size, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    int length = vsnprintf(text, size, format, args);
    va_end(args);
    return length;
}
