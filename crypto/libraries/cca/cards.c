/*
 * openCryptoki has the adapters counted each time it makes a protected key. Trying all 256 names
 * would take the emulated CPU far longer than that.
 */
#include "crypto/libraries/cca/cards.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

void zg_cca_list_cards(bool present[ZG_CCA_ADAPTERS])
{
    static const char prefix[] = "card";
    DIR *folder = opendir("/sys/devices/ap");

    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (strncmp(entry->d_name, prefix, strlen(prefix)) == 0)
            present[strtoul(entry->d_name + strlen(prefix), NULL, 16) % ZG_CCA_ADAPTERS] = true;
    closedir(folder);
}
