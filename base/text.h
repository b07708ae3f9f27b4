/* Text in fixed buffers: building it, making it safe to show, and EBCDIC. */
#ifndef ZG_BASE_TEXT_H
#define ZG_BASE_TEXT_H

#include "base/bytes.h"

#include <stddef.h>

/* Appends to the string in `buffer`, and cuts what does not fit. */
void zg_append(char *buffer, size_t size, const char *format, ...) ZG_PRINTF(3, 4);
void zg_append_hex(char *buffer, size_t size, const uint8_t *bytes, size_t length);

/* The length of the well-formed UTF-8 character that starts `text`, or 0. */
size_t zg_utf8_length(const char *text);

/* Turns control characters and malformed UTF-8 into '?'. */
void zg_make_printable(char *text);

/* Code page 037, padded with blanks. What is not printable ASCII becomes '?'. */
void zg_to_ebcdic(uint8_t *field, size_t length, const char *text);

/*
 * Writes at most `length` printable ASCII characters and a NUL. Trailing blanks and zeros are
 * dropped, and what has no such character becomes '?'.
 */
void zg_from_ebcdic(char *text, const uint8_t *field, size_t length);

#endif
