/* Notes each place from which a module built with -fsanitize-coverage=trace-pc calls it.
 *
 * The host reads the notes from storage, so they outlive a panic. They are lines of text:
 *   section MODULE INDEX ADDRESS    as a module is loaded
 *   hit ADDRESS                     for the first call from there
 *   full                            if there is no room for more */
#include <linux/hash.h>
#include <linux/module.h>
#include <linux/vmalloc.h>

enum {
    SLOT_BITS = 18,
    SLOTS = 1 << SLOT_BITS,
    NOTES_SIZE = 8 << 20,
    NOTE_MAX = 128
};

static unsigned long *seen, address;
static char *notes;
static size_t used, hits;
static bool full;
static DEFINE_RAW_SPINLOCK(lock);

module_param(address, ulong, 0444);

static __printf(1, 2) void note(const char *format, ...)
{
    va_list arguments;

    if (full)
        return;
    full = used > NOTES_SIZE - 2 * NOTE_MAX || hits > SLOTS / 2;
    va_start(arguments, format);
    used += vscnprintf(notes + used, NOTE_MAX, full ? "full\n" : format, arguments);
    va_end(arguments);
}

/* The slot that has it, or the free one where it belongs. */
static unsigned long *slot(unsigned long caller)
{
    size_t index = hash_long(caller, SLOT_BITS);

    while (READ_ONCE(seen[index]) && READ_ONCE(seen[index]) != caller)
        index = (index + 1) % SLOTS;
    return &seen[index];
}

void __sanitizer_cov_trace_pc(void);
void __sanitizer_cov_trace_pc(void)
{
    unsigned long caller = _RET_IP_, flags;

    if (full || READ_ONCE(*slot(caller)) == caller)
        return;
    raw_spin_lock_irqsave(&lock, flags);
    WRITE_ONCE(*slot(caller), caller);
    hits++;
    note("hit %lx\n", caller);
    raw_spin_unlock_irqrestore(&lock, flags);
}
EXPORT_SYMBOL(__sanitizer_cov_trace_pc);

static int note_module(struct notifier_block *block, unsigned long state, void *data)
{
    const struct module *module = data;
    const struct mod_kallsyms *symbols;
    unsigned long flags;

    if (state != MODULE_STATE_COMING)
        return NOTIFY_DONE;
    symbols = rcu_dereference_raw(module->kallsyms);
    raw_spin_lock_irqsave(&lock, flags);
    /* It may lie where another's code did. */
    if (hits)
        memset(seen, 0, SLOTS * sizeof *seen);
    hits = 0;
    for (const Elf_Sym *each = symbols->symtab; each < symbols->symtab + symbols->num_symtab;
         each++)
        if (ELF_ST_TYPE(each->st_info) == STT_SECTION)
            note("section %s %u %llx\n", module->name, each->st_shndx, each->st_value);
    raw_spin_unlock_irqrestore(&lock, flags);
    return NOTIFY_OK;
}

static int __init start(void)
{
    static struct notifier_block watcher = {.notifier_call = note_module};

    seen = vzalloc(SLOTS * sizeof *seen + NOTES_SIZE);
    if (!seen)
        return -ENOMEM;
    notes = (char *)(seen + SLOTS);
    address = (unsigned long)notes;
    return register_module_notifier(&watcher);
}
module_init(start);

MODULE_DESCRIPTION("Line coverage for zgear run");
MODULE_LICENSE("Dual MIT/GPL");
