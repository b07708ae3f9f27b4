/* Page tables that map the first 16 MiB to themselves. */
#ifndef ZG_BARE_CPACF_TRANSLATION_H
#define ZG_BARE_CPACF_TRANSLATION_H

#include "bare.h"

#define DAT_ON  "stosm 0xF00,0x04\n"
#define DAT_OFF "stnsm 0xF00,0xFB\n"

void build_page_tables(void);
void set_page_valid(const void *page, bool valid);

#endif
