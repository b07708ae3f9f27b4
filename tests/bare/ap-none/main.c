/* Every way to find the AP bus. Each prints a line. */
#include "../ap-bus/ap.h"
#include "internal.h"

static uint8_t page[PAGE_SIZE] ALIGNED(PAGE_SIZE);

static unsigned service_call(uint32_t command)
{
    memset(page, 0, sizeof page);
    page[0] = PAGE_SIZE >> 8;
    __asm__ volatile(".insn rre,0xB2200000,%0,%1" : : "d"(command), "a"(page) : "cc", "memory");
    bare_wait_external(CR0_SERVICE_SIGNAL);
    return page[6] << 8 | page[7];
}

static unsigned chsc(uint8_t length, uint16_t command)
{
    memset(page, 0, sizeof page);
    page[1] = length;
    page[2] = command >> 8;
    page[3] = (uint8_t)command;
    __asm__ volatile(".insn rre,0xB25F0000,%0,0" : : "d"(page) : "cc", "memory");
    return page[length + 2] << 8 | page[length + 3];
}

int main(void)
{
    static struct registers registers;

    printf("saw facilities %d%d%d\n", has_facility(12), has_facility(15), has_facility(65));
    printf("saw PQAP %X\n", PROGRAM_CHECK(pqap(&registers)));
    printf("saw NQAP %X\n", PROGRAM_CHECK(nqap(&registers)));
    printf("saw DQAP %X\n", PROGRAM_CHECK(dqap(&registers)));
    service_call(0x00020001);
    printf("saw SCLP's facilities %02X\n", page[51]);
    printf("saw Configure AP %04X\n", service_call(0x001F0001));
    printf("saw queue measurements %04X\n", chsc(80, 0x102D));
    printf("saw adapter measurements %04X\n", chsc(16, 0x102E));
    return 0;
}
