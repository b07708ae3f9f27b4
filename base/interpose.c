#include "base/interpose.h"

#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#if __ELF_NATIVE_CLASS == 64
#define SYMBOL_OF ELF64_R_SYM
#else
#define SYMBOL_OF ELF32_R_SYM
#endif

struct request {
    const char *name;
    void (*replacement)(void);
    unsigned slots, failures;
};

struct object {
    uintptr_t base;
    uintptr_t sealed, sealed_end;   /* the pages that the linker has made read-only */
    uintptr_t value[DT_JMPREL + 1]; /* of each dynamic tag */
};

/* The linker has added the base to the addresses of a dynamic section, if it could write there. */
static void *at(const struct object *object, uintptr_t address)
{
    return (void *)(address < object->base ? object->base + address
                                           : address); /* NOLINT(performance-no-int-to-ptr) */
}

static bool write_slot(const struct object *object, uintptr_t address, void (*value)(void))
{
    uintptr_t size = (uintptr_t)getpagesize(), page = address & -size;
    bool sealed = page >= (object->sealed & -size) && page < (object->sealed_end & -size);

    if (sealed && mprotect(at(object, page), size, PROT_READ | PROT_WRITE) != 0)
        return false;
    __atomic_store_n((void (**)(void))at(object, address), value, __ATOMIC_RELEASE);
    return !sealed || mprotect(at(object, page), size, PROT_READ) == 0;
}

static void redirect(struct request *request, const struct object *object, int table, int size)
{
    const ElfW(Rela) *slots = at(object, object->value[table]);
    const ElfW(Sym) *symbols = at(object, object->value[DT_SYMTAB]);
    const char *names = at(object, object->value[DT_STRTAB]);

    for (size_t i = 0; i < object->value[size] / sizeof *slots; i++) {
        if (strcmp(names + symbols[SYMBOL_OF(slots[i].r_info)].st_name, request->name) != 0)
            continue;
        request->slots++;
        request->failures +=
            !write_slot(object, object->base + slots[i].r_offset, request->replacement);
    }
}

static int visit(struct dl_phdr_info *info, size_t size, void *request)
{
    struct object object = {.base = info->dlpi_addr};

    (void)size;
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        uintptr_t start = object.base + segment->p_vaddr;

        if (segment->p_type == PT_GNU_RELRO) {
            object.sealed = start;
            object.sealed_end = start + segment->p_memsz;
        }
        if (segment->p_type != PT_DYNAMIC)
            continue;
        for (const ElfW(Dyn) *entry = at(&object, start); entry->d_tag != DT_NULL; entry++)
            if (entry->d_tag > 0 && entry->d_tag <= DT_JMPREL)
                object.value[entry->d_tag] = entry->d_un.d_val;
    }
    if (object.value[DT_PLTREL] == DT_RELA)
        redirect(request, &object, DT_JMPREL, DT_PLTRELSZ);
    redirect(request, &object, DT_RELA, DT_RELASZ); /* where a build with -fno-plt has them */
    return 0;
}

bool zg_interpose(const char *name, void (*replacement)(void))
{
    struct request request = {.name = name, .replacement = replacement};

    dl_iterate_phdr(visit, &request);
    return request.slots > 0 && request.failures == 0;
}
