/* AP instructions under SIE: the controls in the state description, and the guest's masks. */
#include "crypto/ap/bus/instructions.h"

#include <string.h>

enum {
    STATE_INTERCEPTION_CONTROLS = 0x48,
    INTERCEPT_FACILITY_TEST = 0x10,
    STATE_EXECUTION_CONTROLS_END = 0x4F,
    INTERPRET_AP = 0x08
};

struct field {
    size_t offset, length;
};

/* The crypto control block, by the low bits of its designation: formats 0, 1 and 2. */
static const struct layout {
    struct field adapters, usage, control;
    bool extended;
} layouts[4] = {
    [0] = {{0x00, 8}, {0x08, 2}, {0x10, 2}, false},
    [1] = {{0x00, 8}, {0x08, 2}, {0x10, 2}, false},
    [3] = {{0x80, 32}, {0xA0, 32}, {0xC0, 32}, true},
};

static bool read_mask(struct zg_cpu *cpu, uint64_t block, struct field field,
                      struct zg_ap_mask *mask)
{
    *mask = (struct zg_ap_mask){0};
    return field.length > 0 &&
           zg_cpu_read_absolute(cpu, block + field.offset, mask->bytes, field.length);
}

/* The masks are read anew for each instruction, so a hypervisor may withdraw a queue at any time.
 */
static bool read_view(struct zg_cpu *cpu, struct zg_ap_view *view)
{
    uint64_t block;
    unsigned format;

    if (!zg_cpu_sie_crycb(cpu, &block, &format) ||
        !(cpu->sie[STATE_EXECUTION_CONTROLS_END] & INTERPRET_AP))
        return false;

    const struct layout *layout = &layouts[format];

    view->extended = layout->extended;
    return read_mask(cpu, block, layout->adapters, &view->masks.adapters) &&
           read_mask(cpu, block, layout->usage, &view->masks.usage) &&
           read_mask(cpu, block, layout->control, &view->masks.control);
}

/* A guest whose control block is missing or unreadable reaches nothing: it is intercepted. */
enum zg_cpu_result zg_ap_admit(struct zg_cpu *cpu, struct zg_ap_view *view)
{
    if (!cpu->sie) {
        memset(&view->masks, 0xFF, sizeof view->masks);
        view->extended = true;
    } else if (!read_view(cpu, view)) {
        return ZG_CPU_INTERCEPT;
    }
    return cpu->problem_state ? ZG_PGM_PRIVILEGED : ZG_CPU_DONE;
}

bool zg_ap_facilities_intercepted(const struct zg_cpu *cpu)
{
    return cpu->sie && cpu->sie[STATE_INTERCEPTION_CONTROLS] & INTERCEPT_FACILITY_TEST;
}
