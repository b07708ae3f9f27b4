/* A driver that does one thing for an ECKD disk: its attribute `volser` has the volume's name.
 * It has a fault on purpose, which docs/walk-through.md finds. */
#include <asm/ccwdev.h>
#include <asm/ebcdic.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/slab.h>

enum {
    READ_IPL = 0x02,
    READ_DATA = 0x06,
    LABEL_RECORD = 3,
    NAME_AT = 4,
    NAME_SIZE = 6
};

static DEFINE_MUTEX(lock); /* One request at a time */
static DECLARE_COMPLETION(ended);
static bool failed;
static struct {
    struct ccw1 ccws[LABEL_RECORD];
    char data[80];
} * request;

static void interrupt(struct ccw_device *device, unsigned long tag, struct irb *irb)
{
    failed = IS_ERR(irb) || (irb->scsw.cmd.dstat & DEV_STAT_UNIT_CHECK);
    complete(&ended);
}

static int read_label(struct ccw_device *device)
{
    int error;

    for (int i = 0; i < LABEL_RECORD; i++) {
        request->ccws[i].cmd_code = i == 0 ? READ_IPL : READ_DATA;
        request->ccws[i].flags = CCW_FLAG_SLI | (i < LABEL_RECORD - 1 ? CCW_FLAG_CC : 0);
        request->ccws[i].count = sizeof request->data;
        request->ccws[i].cda = virt_to_phys(request->data);
    }
    spin_lock_irq(get_ccwdev_lock(device));
    error = ccw_device_start(device, request->ccws, 0, 0, 0);
    spin_unlock_irq(get_ccwdev_lock(device));
    if (error)
        return error;
    wait_for_completion(&ended);
    return failed ? -EIO : 0;
}

static ssize_t volser_show(struct device *device, struct device_attribute *attribute, char *text)
{
    int error;

    mutex_lock(&lock);
    error = read_label(to_ccwdev(device));
    if (error) {
        dev_err(device, "cannot read the label: %d\n", error);
        return error;
    }
    memcpy(text, request->data + NAME_AT, NAME_SIZE);
    mutex_unlock(&lock);
    EBCASC(text, NAME_SIZE);
    text[NAME_SIZE] = '\n';
    return NAME_SIZE + 1;
}

static DEVICE_ATTR_RO(volser);
static struct attribute *disk_attrs[] = {&dev_attr_volser.attr, NULL};
ATTRIBUTE_GROUPS(disk);

static int take(struct ccw_device *device)
{
    device->handler = interrupt;
    return 0;
}

static struct ccw_device_id disks[] = {{CCW_DEVICE(0x2107, 0)}, {}};
static struct ccw_driver driver = {
    .driver = {.name = "volser", .owner = THIS_MODULE, .dev_groups = disk_groups},
    .ids = disks,
    .probe = take,
    .set_online = take,
    .int_class = IRQIO_DAS,
};

static int __init start(void)
{
    request = kzalloc(sizeof *request, GFP_KERNEL | GFP_DMA);
    return request ? ccw_driver_register(&driver) : -ENOMEM;
}
module_init(start);

MODULE_LICENSE("Dual MIT/GPL");
