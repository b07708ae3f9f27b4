/* As much of PKCS #11 as the test programs need. An error ends the program. */
#ifndef ZG_TESTS_LINUX_AP_PKCS11_P11_H
#define ZG_TESTS_LINUX_AP_PKCS11_P11_H

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef unsigned long word;

/* A mechanism, or an attribute. */
struct typed {
    word type;
    const void *value;
    word length;
};

static void *library;
static word session;

/* No function here takes more than five words. */
static void call(const char *name, const word arguments[5])
{
    word (*function)(word, word, word, word, word) = dlsym(library, name);
    word value = function(arguments[0], arguments[1], arguments[2], arguments[3], arguments[4]);

    if (value != 0) {
        printf("%s returns %lX\n", name, value);
        exit(1);
    }
}

#define CALL(name, ...) call(name, (word[5]){__VA_ARGS__})

static const struct typed aes_cbc = {0x1082, "an initial value", 16};

/* To the slot that the only argument names. */
static void log_in(int argc, char *argv[])
{
    const word threads[6] = {[4] = 2}; /* CKF_OS_LOCKING_OK */
    const char *pin = getenv("PKCS11_USER_PIN");

    library = dlopen("libopencryptoki.so", RTLD_NOW);
    if (argc != 2 || !library || !pin)
        exit(2);
    CALL("C_Initialize", (word)threads);
    CALL("C_OpenSession", strtoul(argv[1], NULL, 10), 6, 0, 0, (word)&session);
    CALL("C_Login", session, 1, (word)pin, strlen(pin));
}

/* A session's key. With `protected`, the token may hand it to CPACF. */
static word generate_aes(unsigned char protected)
{
    const word bytes = 32;
    const struct typed generate = {0x1080, NULL, 0};
    const struct typed template[] = {
        {0x161, &bytes, sizeof bytes}, {0x162, "", 1}, {0x8001000C, &protected, 1}};
    word key = 0;

    CALL("C_GenerateKey", session, (word)&generate, (word) template, protected ? 3 : 1, (word)&key);
    return key;
}

#endif
