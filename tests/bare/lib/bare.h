/* The runtime of a bare-metal test guest: one CPU, no address translation, supervisor state,
 * key 0, interruptions masked. All storage below 2 GiB, so a pointer is an absolute address. */
#ifndef ZG_BARE_H
#define ZG_BARE_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PRINTF(at)   __attribute__((format(printf, at, (at) + 1)))
#define ALIGNED(n)   __attribute__((aligned(n)))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PAGE_SIZE    4096

/* The case's entry point. A status other than 0 fails the case. */
int main(void);

/* Results. Each call is one counted test, and returns whether it passed. */
bool ok(bool passed, const char *format, ...) PRINTF(2);
bool is(uint64_t got, uint64_t wanted, const char *format, ...) PRINTF(3);
bool same(const void *got, const void *wanted, size_t size, const char *format, ...) PRINTF(4);
void skip(const char *format, ...) PRINTF(1); /* Say what, and why. */
_Noreturn void bail(const char *format, ...) PRINTF(1);

/* Text for whoever runs the case. Conversions: d i u x X c s p, with 0 - * . h l ll z. */
int printf(const char *format, ...) PRINTF(1);
int snprintf(char *text, size_t size, const char *format, ...) PRINTF(3);
int vsnprintf(char *text, size_t size, const char *format, va_list args);
void hexdump(const void *data, size_t size);

void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *a, const void *b, size_t size);
size_t strlen(const char *text);
int strcmp(const char *a, const char *b);
char *strstr(const char *text, const char *part);
uint8_t to_ebcdic(char ascii);

/* Zeroed storage that is never freed. The alignment is a power of two. */
void *alloc(size_t size, size_t alignment);
uintptr_t storage_size(void);

static inline uint32_t address_of(const volatile void *pointer)
{
    return (uint32_t)(uintptr_t)pointer;
}

/* What case.sh gave with `param NAME VALUE`. Numbers are decimal, or hexadecimal after 0x. */
const char *param(const char *name, const char *fallback);
uint64_t param_number(const char *name, uint64_t fallback);
bool on_hyperion(void);

/* Has the host run a console command, and returns its reply. */
const char *console(const char *format, ...) PRINTF(1);
/* hook("name a b") runs `hook_name a b` of case.sh, and returns its exit status. */
int hook(const char *format, ...) PRINTF(1);
/* The output of the last console() or hook(), cut at 16 KiB. */
const char *host_reply(void);

#define TOD_PER_MICROSECOND 4096
uint64_t tod(void);
uint64_t microseconds(void);
void sleep_us(uint64_t duration); /* An enabled wait, which costs the host nothing. */

bool has_facility(unsigned bit);
void set_psw_key(unsigned key);
void set_storage_key(const volatile void *page, uint8_t key); /* 0x30: key 3; 0x08: fetch bit */
uint8_t storage_key(const volatile void *page);
void enter_problem_state(void);
void leave_problem_state(void);

/* Runs the statements and gives the code of their program interruption, or 0 for none. Either
 * way the guest goes on in the supervisor state with key 0. Any other program check bails out. */
#define PROGRAM_CHECK(...)                                                                         \
    __extension__({                                                                                \
        if (!bare_expect_check()) {                                                                \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
        bare_end_check();                                                                          \
    })

/* The general registers at the last program interruption. */
extern unsigned long check_registers[16];

int bare_expect_check(void) __attribute__((returns_twice));
unsigned bare_end_check(void);

#endif
