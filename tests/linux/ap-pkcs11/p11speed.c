/* p11speed SLOT: operations a second through PKCS #11, with the private keys 03 (RSA) and 04 (EC).
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef unsigned long word;

/* A mechanism, or an attribute. */
struct typed {
    word type;
    const void *value;
    word length;
};

static void *library;
static word session;
static unsigned char input[1 << 20], output[1 << 20];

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

static word private_key(unsigned char id)
{
    const word class = 3;
    const struct typed like[] = {{0x000, &class, sizeof class}, {0x102, &id, 1}};
    word key = 0, count;

    CALL("C_FindObjectsInit", session, (word)like, 2);
    CALL("C_FindObjects", session, (word)&key, 1, (word)&count);
    CALL("C_FindObjectsFinal", session);
    return key;
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void measure(const char *name, int signs, struct typed mechanism, word key, word length)
{
    double start = now();
    unsigned count = 0;

    for (; count < 3 || now() - start < 2; count++) {
        word room = sizeof output;

        CALL(signs ? "C_SignInit" : "C_EncryptInit", session, (word)&mechanism, key);
        CALL(signs ? "C_Sign" : "C_Encrypt", session, (word)input, length, (word)output,
             (word)&room);
    }
    printf("%s: %.1f a second\n", name, count / (now() - start));
}

int main(int argc, char *argv[])
{
    static const unsigned char iv[16];
    const word bytes = 32;
    const struct typed length = {0x161, &bytes, sizeof bytes}, cbc = {0x1082, iv, sizeof iv};
    const struct typed generate = {0x1080, NULL, 0};
    const char *pin = getenv("PKCS11_USER_PIN");
    word aes = 0;

    library = dlopen("libopencryptoki.so", RTLD_NOW);
    if (argc != 2 || !library || !pin)
        return 2;
    CALL("C_Initialize", 0);
    CALL("C_OpenSession", strtoul(argv[1], NULL, 10), 6, 0, 0, (word)&session);
    CALL("C_Login", session, 1, (word)pin, strlen(pin));
    CALL("C_GenerateKey", session, (word)&generate, (word)&length, 1, (word)&aes);
    measure("RSA-2048 signatures", 1, (struct typed){0x0001, NULL, 0}, private_key(3), 32);
    measure("P-256 signatures", 1, (struct typed){0x1041, NULL, 0}, private_key(4), 32);
    measure("AES-256-CBC of 64 bytes", 0, cbc, aes, 64);
    measure("AES-256-CBC of 1 MiB", 0, cbc, aes, sizeof input);
    CALL("C_Finalize", 0);
    return 0;
}
