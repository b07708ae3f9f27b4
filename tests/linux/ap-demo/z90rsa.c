/*
 * z90rsa public|private|crt KEY INPUT EXPECTED [STOP]
 *
 * Sends one RSA request through /dev/z90crypt and compares the result with EXPECTED. KEY is a
 * PKCS #1 private key in DER. With STOP, it repeats until that file exists, and prints the count.
 */
#include <asm/zcrypt.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    MAX_BYTES = 512,
    SPARE = 8 /* the ioctl wants p, dp and u this much longer */
};

/* In the order of the key's DER sequence. */
enum {
    VERSION,
    N,
    E,
    D,
    P,
    Q,
    DP,
    DQ,
    U,
    NUMBERS
};

/* Each is right-aligned, so its last bytes are the number at any width. */
static uint8_t numbers[NUMBERS][MAX_BYTES + SPARE];

static void die(const char *what)
{
    perror(what);
    exit(2);
}

static size_t read_file(const char *path, uint8_t *bytes, size_t size)
{
    FILE *file = fopen(path, "rb");

    if (!file)
        die(path);

    size_t length = fread(bytes, 1, size, file);

    fclose(file);
    return length;
}

static size_t take_header(const uint8_t **at)
{
    size_t length = (*at)[1];

    *at += 2;
    if (length < 0x80)
        return length;

    size_t digits = length & 0x7F;

    for (length = 0; digits > 0; digits--)
        length = length << 8 | *(*at)++;
    return length;
}

static uint8_t *tail(int number, size_t width)
{
    return numbers[number] + sizeof numbers[number] - width;
}

static void read_key(const char *path)
{
    static uint8_t der[8192];
    const uint8_t *at = der;

    read_file(path, der, sizeof der);
    take_header(&at);
    for (int i = 0; i < NUMBERS; i++) {
        size_t length = take_header(&at);

        if (length > sizeof numbers[i])
            die("the key is too long");
        memcpy(tail(i, length), at, length);
        at += length;
    }
}

static int request(int device, const char *form, uint8_t *input, uint8_t *output, uint32_t size)
{
    size_t half = (size + 1) / 2;
    struct ica_rsa_modexpo plain = {
        input, size, output, size, tail(strcmp(form, "public") == 0 ? E : D, size), tail(N, size),
    };
    struct ica_rsa_modexpo_crt crt = {
        .inputdata = input,
        .inputdatalength = size,
        .outputdata = output,
        .outputdatalength = size,
        .bp_key = tail(DP, half + SPARE),
        .bq_key = tail(DQ, half),
        .np_prime = tail(P, half + SPARE),
        .nq_prime = tail(Q, half),
        .u_mult_inv = tail(U, half + SPARE),
    };

    return strcmp(form, "crt") == 0 ? ioctl(device, ICARSACRT, &crt)
                                    : ioctl(device, ICARSAMODEXPO, &plain);
}

int main(int argc, char *argv[])
{
    static uint8_t input[MAX_BYTES], output[MAX_BYTES], expected[MAX_BYTES];
    const char *stop = argc > 5 ? argv[5] : NULL;
    unsigned long count = 0;

    if (argc < 5)
        return 2;
    read_key(argv[2]);

    size_t size = read_file(argv[3], input, sizeof input);
    int device = open("/dev/z90crypt", O_RDWR);

    if (device < 0)
        die("/dev/z90crypt");
    if (size == 0 || read_file(argv[4], expected, sizeof expected) != size)
        return 2;
    do {
        memset(output, 0, size);
        if (request(device, argv[1], input, output, (uint32_t)size) != 0)
            die("request");
        if (memcmp(output, expected, size) != 0) {
            fprintf(stderr, "request %lu: the result differs\n", count);
            return 1;
        }
        count++;
    } while (stop && access(stop, F_OK) != 0);
    if (stop)
        printf("%lu\n", count);
    return 0;
}
