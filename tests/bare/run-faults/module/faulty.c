/* Goes wrong as it is told: in its init by the parameter `init`, or at a write to `now`. */
#include <linux/module.h>

static char *init = "";
module_param(init, charp, 0);

static noinline void spin(void)
{
    local_irq_disable();
    for (;;)
        cpu_relax();
}

static int go_wrong(const char *how, const struct kernel_param *unused)
{
    if (sysfs_streq(how, "spin"))
        spin();
    if (sysfs_streq(how, "oops"))
        WRITE_ONCE(*(int *)NULL, 1);
    if (!sysfs_streq(how, "fail"))
        return 0;
    pr_err("faulty: there is no such hardware\n");
    return -ENODEV;
}
module_param_call(now, go_wrong, NULL, NULL, 0200);

static int __init start(void)
{
    return go_wrong(init, NULL);
}
module_init(start);

MODULE_LICENSE("Dual MIT/GPL");
