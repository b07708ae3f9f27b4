/*
 * Secure keys through /dev/pkey. Keys travel on standard input and output.
 *
 *     securekey generate|import AP DOMAIN TYPE BITS    TYPE is a number of enum pkey_key_type
 *     securekey protect AP DOMAIN                      prints the protected key in hexadecimal
 *     securekey pckmo BITS                             the same, straight from the clear key
 */
#include <asm/pkey.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

static const struct pkey_clrkey clear = {"0123456789abcdefghijklmnopqrstuv"};
static __u8 key[1024];

static void call(unsigned long request, void *argument)
{
    int device = open("/dev/pkey", O_RDWR);

    if (device < 0 || ioctl(device, request, argument) != 0) {
        perror("/dev/pkey");
        exit(1);
    }
}

static void print(const struct pkey_protkey *protected_key)
{
    for (__u32 i = 0; i < protected_key->len; i++)
        printf("%02x", protected_key->protkey[i]);
    printf("\n");
}

static void pckmo(int bits)
{
    struct pkey_clr2protk request = {.keytype = bits / 64 - 1, .clrkey = clear};

    call(PKEY_CLR2PROTK, &request);
    print(&request.protkey);
}

static void protect(struct pkey_apqn *queue)
{
    struct pkey_protkey result = {0};
    struct pkey_kblob2pkey3 request = {
        .key = key,
        .keylen = (__u32)fread(key, 1, sizeof key, stdin),
        .apqns = queue,
        .apqn_entries = 1,
        .pkeylen = sizeof result.protkey,
        .pkey = result.protkey,
    };

    call(PKEY_KBLOB2PROTK3, &request);
    result.len = request.pkeylen;
    print(&result);
}

static void make(struct pkey_apqn *queue, int imports, int type, int bits)
{
    struct pkey_genseck2 generate = {queue, 1, type, bits, 0, key, sizeof key};
    struct pkey_clr2seck2 import = {queue, 1, type, bits, 0, clear, key, sizeof key};

    if (imports)
        call(PKEY_CLR2SECK2, &import);
    else
        call(PKEY_GENSECK2, &generate);
    fwrite(key, 1, imports ? import.keylen : generate.keylen, stdout);
}

int main(int argc, char *argv[])
{
    if (argc == 3) {
        pckmo(atoi(argv[2]));
        return 0;
    }
    if (argc != 4 && argc != 6)
        return 2;

    struct pkey_apqn queue = {(__u16)atoi(argv[2]), (__u16)atoi(argv[3])};

    if (argc == 4)
        protect(&queue);
    else
        make(&queue, strcmp(argv[1], "import") == 0, atoi(argv[4]), atoi(argv[5]));
    return 0;
}
