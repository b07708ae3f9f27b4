/* p11speed SLOT: operations a second through PKCS #11, with the private keys 03 (RSA) and 04 (EC).
 */
#include "tests/linux/ap-pkcs11/p11.h"

#include <time.h>

static unsigned char input[1 << 20], output[1 << 20];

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
    log_in(argc, argv);
    measure("RSA-2048 signatures", 1, (struct typed){0x0001, NULL, 0}, private_key(3), 32);
    measure("P-256 signatures", 1, (struct typed){0x1041, NULL, 0}, private_key(4), 32);
    measure("AES-256-CBC of 64 bytes", 0, aes_cbc, generate_aes(0), 64);
    measure("AES-256-CBC of 1 MiB", 0, aes_cbc, generate_aes(0), sizeof input);
    measure("the same of 64 bytes, with a protected key", 0, aes_cbc, generate_aes(1), 64);
    measure("the same of 1 MiB, with a protected key", 0, aes_cbc, generate_aes(1), sizeof input);
    CALL("C_Finalize", 0);
    return 0;
}
