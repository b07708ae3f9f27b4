/* Linux 6.1 tells the built-in AP bus of a change by a plain call. This leads it to the module.
 * Later kernels have a notifier, with which the module registers by itself. */
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
#include <asm/ap.h>

static int divert(struct kprobe *probe, struct pt_regs *registers)
{
    instruction_pointer_set(registers, (unsigned long)ap_bus_cfg_chg);
    return 1;
}

static struct kprobe probe = {.symbol_name = "ap_bus_cfg_chg", .pre_handler = divert};

/* The bus has the module's one init function, so this runs as a parameter is set. */
static int start(const char *value, const struct kernel_param *parameter)
{
    return register_kprobe(&probe);
}
#else
static int start(const char *value, const struct kernel_param *parameter)
{
    return 0;
}
#endif

module_param_call(divert, start, NULL, NULL, 0);
MODULE_PARM_DESC(divert, "Take the notices that are meant for the built-in bus");
MODULE_DESCRIPTION("The AP bus as a module");
MODULE_LICENSE("Dual MIT/GPL");
