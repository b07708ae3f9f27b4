/*
 * cube [FILE]: has an adapter cube a small number by RSA, and checks the result. With FILE the
 * number is the first 128 bytes of that, which the driver itself is the first to touch.
 */
#include <asm/zcrypt.h>
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    SIZE = 128
};

int main(int argc, char **argv)
{
    static uint8_t own[SIZE], exponent[SIZE], modulus[SIZE], result[SIZE], wanted[SIZE];
    uint8_t *number =
        argc > 1 ? mmap(NULL, SIZE, PROT_READ, MAP_SHARED, open(argv[1], O_RDONLY), 0) : own;
    struct ica_rsa_modexpo request = {number, SIZE, result, SIZE, exponent, modulus};
    int device = open("/dev/z90crypt", O_RDWR);

    if (number == MAP_FAILED || device < 0)
        err(2, "cannot open %s", device < 0 ? "/dev/z90crypt" : argv[1]);
    own[SIZE - 1] = (uint8_t)(2 + getpid() % 250);
    exponent[SIZE - 1] = 3;
    memset(modulus, 0xFF, SIZE);
    if (ioctl(device, ICARSAMODEXPO, &request) != 0)
        err(1, "the request failed");

    uint32_t base = number[SIZE - 1], cube = base * base * base; /* this machine is big-endian */

    memcpy(wanted + SIZE - sizeof cube, &cube, sizeof cube);
    if (memcmp(result, wanted, SIZE) != 0)
        errx(3, "the result is wrong");
    return 0;
}
