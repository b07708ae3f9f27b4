/* The instructions through which a guest uses the AP bus. */
#ifndef ZG_CRYPTO_AP_BUS_INSTRUCTIONS_H
#define ZG_CRYPTO_AP_BUS_INSTRUCTIONS_H

#include "base/cpu.h"
#include "crypto/ap/bus/bus.h"

/* Events about the bus as a whole are filed under adapter 0. */
#define ZG_AP_BUS_TARGET ZG_AP_TARGET(0, ZG_ANY_DOMAIN)

/* With their facility bits. Loading, unloading and console verbs call these, one at a time. */
bool zg_ap_install(struct zg_error *error);
void zg_ap_uninstall(void);
bool zg_ap_is_installed(void);

enum zg_cpu_result zg_ap_pqap(struct zg_cpu *cpu, void *context);
enum zg_cpu_result zg_ap_nqap(struct zg_cpu *cpu, void *context);
enum zg_cpu_result zg_ap_dqap(struct zg_cpu *cpu, void *context);

/* Hercules has these two. We add only what concerns adapters. */
enum zg_cpu_result zg_ap_stcrw(struct zg_cpu *cpu, void *context);
enum zg_cpu_result zg_ap_chsc(struct zg_cpu *cpu, void *context);

/* CHSC's measurement commands. `request` is whole, and `response` is the rest of its page. */
void zg_ap_measure_adapters(const uint8_t *request, struct zg_writer *response);
void zg_ap_measure_queues(const uint8_t *request, struct zg_writer *response);

/* The part of the bus that a CPU may see: all of it, or what its hypervisor has granted. */
struct zg_ap_view {
    struct zg_ap_matrix masks;
    bool extended; /* numbers go up to 255; otherwise to adapter 63 and domain 15 */
};

/* ZG_CPU_DONE if the CPU may go on with an AP instruction, or else how the instruction ends. */
enum zg_cpu_result zg_ap_admit(struct zg_cpu *cpu, struct zg_ap_view *view);

/* Whether the hypervisor answers TAPQ itself when its guest asks for the facilities. */
bool zg_ap_facilities_intercepted(const struct zg_cpu *cpu);

#endif
