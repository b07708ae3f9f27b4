/* The adapters that Linux has found. */
#ifndef ZG_CRYPTO_LIBRARIES_CCA_CARDS_H
#define ZG_CRYPTO_LIBRARIES_CCA_CARDS_H

#include <stdbool.h>

enum {
    ZG_CCA_ADAPTERS = 256
};

/* Sets the entry of each, whatever its mode. There are none without the AP bus. */
void zg_cca_list_cards(bool present[ZG_CCA_ADAPTERS]);

#endif
