/*
 * p11hold SLOT: encrypts in two parts with a session's key, and between them says so and waits for
 * the end of its input. The result must be that of one part, before and after.
 */
#include "tests/linux/ap-pkcs11/p11.h"

enum {
    PART = 32
};

static const unsigned char text[2 * PART] = "the first part of the text, and then the second";

static void encrypt_whole(word key, word output)
{
    word room = sizeof text;

    CALL("C_EncryptInit", session, (word)&aes_cbc, key);
    CALL("C_Encrypt", session, (word)text, sizeof text, output, (word)&room);
}

int main(int argc, char *argv[])
{
    unsigned char before[sizeof text] = {0}, parts[sizeof text] = {1}, after[sizeof text] = {2};
    word room = PART;

    log_in(argc, argv);

    word key = generate_aes(0);

    encrypt_whole(key, (word)before);
    CALL("C_EncryptInit", session, (word)&aes_cbc, key);
    CALL("C_EncryptUpdate", session, (word)text, PART, (word)parts, (word)&room);
    puts("waiting");
    fflush(stdout);
    while (getchar() != EOF)
        ;
    CALL("C_EncryptUpdate", session, (word)(text + PART), PART, (word)(parts + PART), (word)&room);
    CALL("C_EncryptFinal", session, (word)after, (word)&room);
    encrypt_whole(key, (word)after);
    CALL("C_Finalize", 0);
    return memcmp(before, parts, sizeof text) != 0 || memcmp(before, after, sizeof text) != 0;
}
