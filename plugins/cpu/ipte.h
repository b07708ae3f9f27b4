/* Mends INVALIDATE PAGE TABLE ENTRY for hypervisors. */
#ifndef ZG_PLUGINS_CPU_IPTE_H
#define ZG_PLUGINS_CPU_IPTE_H

/* Each module that needs it calls both once, as it loads and unloads. */
void zg_ipte_mend(void);
void zg_ipte_restore(void);

#endif
