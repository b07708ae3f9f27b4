/* The options of stock QETH, read as it reads them. */
#ifndef ZG_OSA_STOCK_OPTIONS_H
#define ZG_OSA_STOCK_OPTIONS_H

#include "control/words.h"

/*
 * Takes each `name value` that stock QETH knows out of `options`, and appends it to `strict` in the
 * spelling that a QDIO statement takes. A value that stock refuses too is left as it is. `number`
 * is the device's, for a warning where a value does not mean what it seems to.
 */
bool zg_stock_options_translate(struct zg_words *options, struct zg_words *strict, uint16_t number,
                                struct zg_error *error);

#endif
