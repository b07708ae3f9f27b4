/* skcipher DRIVER KEY-FILE: encrypts standard input with a kernel cipher and an IV of zeros. */
#include <err.h>
#include <fcntl.h>
#include <linux/if_alg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static int open_cipher(const char *driver, const char *key_file)
{
    struct sockaddr_alg address = {.salg_family = AF_ALG, .salg_type = "skcipher"};
    char key[256];
    snprintf((char *)address.salg_name, sizeof address.salg_name, "%s", driver);
    const ssize_t length = read(open(key_file, O_RDONLY), key, sizeof key);
    const int cipher = socket(AF_ALG, SOCK_SEQPACKET, 0);
    if (length <= 0 || bind(cipher, (struct sockaddr *)&address, sizeof address) != 0 ||
        setsockopt(cipher, SOL_ALG, ALG_SET_KEY, key, length) != 0)
        err(1, "%s with %s", driver, key_file);
    return accept(cipher, NULL, NULL);
}

int main(int argc, char **argv)
{
    static char data[1 << 16];
    if (argc != 3)
        errx(2, "usage: skcipher DRIVER KEY-FILE");
    const int request = open_cipher(argv[1], argv[2]), operation = ALG_OP_ENCRYPT;
    const ssize_t length = (ssize_t)fread(data, 1, sizeof data, stdin);

    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof operation)] = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){data, length},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    *header = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof operation), .cmsg_level = SOL_ALG, .cmsg_type = ALG_SET_OP};
    memcpy(CMSG_DATA(header), &operation, sizeof operation);
    if (sendmsg(request, &message, 0) != length || read(request, data, length) != length)
        err(1, "%s", argv[1]);
    return fwrite(data, length, 1, stdout) != 1;
}
