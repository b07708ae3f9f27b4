/* Adapter models, and the 256-bit masks in which adapters and domains are listed. */
#ifndef ZG_CRYPTO_AP_MODEL_H
#define ZG_CRYPTO_AP_MODEL_H

#include "control/words.h"

enum {
    ZG_AP_ADAPTERS = 256,
    ZG_AP_DOMAINS = 85,              /* on CEX5 and later; a CEX4 has 16 */
    ZG_AP_BASIC_MESSAGE = 12 * 1024, /* the limit before CEX8 */
    ZG_AP_MAX_MESSAGE = 24 * 1024,
    ZG_AP_MODEL_TEXT_SIZE = 8,
    ZG_AP_MASK_TEXT_SIZE = 256 /* enough for any set of domains */
};

/* The values are the last letter of the model's name. */
enum zg_ap_mode {
    ZG_AP_ACCELERATOR = 'A',
    ZG_AP_CCA = 'C',
    ZG_AP_EP11 = 'P'
};

struct zg_ap_model {
    unsigned generation; /* the 7 of CEX7A */
    enum zg_ap_mode mode;
};

bool zg_ap_model_parse(const char *text, struct zg_ap_model *model, struct zg_error *error);
const char *zg_ap_model_text(struct zg_ap_model model, char text[ZG_AP_MODEL_TEXT_SIZE]);
unsigned zg_ap_model_domains(struct zg_ap_model model);
size_t zg_ap_model_max_message(struct zg_ap_model model);

/* The type number by which TAPQ and QACT name a generation. */
unsigned zg_ap_hardware_type(unsigned generation);

/* Bit 0 is the leftmost, as in guest storage. */
struct zg_ap_mask {
    uint8_t bytes[32];
};

static inline bool zg_ap_mask_has(const struct zg_ap_mask *mask, uint32_t bit)
{
    return bit < 8 * sizeof mask->bytes && (mask->bytes[bit / 8] & 0x80 >> bit % 8);
}

static inline void zg_ap_mask_add(struct zg_ap_mask *mask, uint8_t bit)
{
    mask->bytes[bit / 8] |= 0x80 >> bit % 8;
}

void zg_ap_mask_unite(struct zg_ap_mask *mask, const struct zg_ap_mask *other);
void zg_ap_mask_intersect(struct zg_ap_mask *mask, const struct zg_ap_mask *other);
bool zg_ap_mask_is_empty(const struct zg_ap_mask *mask);

/* "0,8,75-76" */
const char *zg_ap_mask_text(const struct zg_ap_mask *mask, char text[ZG_AP_MASK_TEXT_SIZE]);

/* Adds "0,8,75-76": numbers and ranges up to `max`, between commas or blanks. */
bool zg_ap_mask_parse(const char *list, const char *what, unsigned max, struct zg_ap_mask *mask,
                      struct zg_error *error);

/* The same for the next word, and for those after it that begin with a digit. */
bool zg_ap_mask_take(struct zg_words *words, const char *what, unsigned max,
                     struct zg_ap_mask *mask, struct zg_error *error);

#endif
