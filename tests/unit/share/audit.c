#include "dasd/cp/audit.h"
#include "tests/unit/share/packs.h"

#include <openssl/evp.h>

/* The worst case for a cipher: a page of zeros. `tweak` varies the initial vector. */
static void encrypt_zeros(const EVP_CIPHER *cipher, uint32_t tweak, uint8_t page[ZG_CP_PAGE_SIZE])
{
    static const uint8_t key[32] = {1, 2, 3}, zeros[ZG_CP_PAGE_SIZE];
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    uint8_t vector[16] = {0};
    int length;

    zg_store_be32(vector, tweak);
    if (!EVP_EncryptInit_ex(context, cipher, NULL, key, vector) ||
        !EVP_EncryptUpdate(context, page, &length, zeros, sizeof zeros))
        ck_abort_msg("OpenSSL failed");
    EVP_CIPHER_CTX_free(context);
}

START_TEST(ciphertext_looks_encrypted)
{
    uint8_t page[ZG_CP_PAGE_SIZE];

    for (uint32_t i = 0; i < 5000; i++) {
        encrypt_zeros(i % 2 ? EVP_aes_128_cbc() : EVP_aes_256_cbc(), i, page);
        if (zg_audit_classify(page) != ZG_SLOT_ENCRYPTED)
            ck_abort_msg("page %u was misjudged", i);
    }
}
END_TEST

START_TEST(other_pages_do_not)
{
    static const char secret[] = "USER MAINT WD5JU8QP 256M 1000M ABCDEFG    AUTOLOG AUTOLOG1 OP1 "
                                 "MAINT    ACCOUNT 1 SYSPROG    MACHINE ESA    IPL 190 PARM AUTOCR";
    uint8_t page[ZG_CP_PAGE_SIZE] = {0};

    ck_assert_int_eq(zg_audit_classify(page), ZG_SLOT_UNUSED);
    page[sizeof page - 1] = 1;
    ck_assert_int_eq(zg_audit_classify(page), ZG_SLOT_PLAINTEXT);
    for (size_t i = 0; i < sizeof page; i++) /* Perfect entropy, and no word repeats. */
        page[i] = (uint8_t)(i * (2 * (i / 256) + 1));
    ck_assert_int_eq(zg_audit_classify(page), ZG_SLOT_PLAINTEXT);
    encrypt_zeros(EVP_aes_256_ecb(), 0, page);
    ck_assert_int_eq(zg_audit_classify(page), ZG_SLOT_PLAINTEXT);
    encrypt_zeros(EVP_aes_256_cbc(), 0, page);
    memcpy(page + 1001, secret, sizeof secret);
    ck_assert_int_eq(zg_audit_classify(page), ZG_SLOT_PLAINTEXT);
    encrypt_zeros(EVP_aes_256_cbc(), 0, page);
    memcpy(page + 2048, page, 16);
    ck_assert_int_eq(zg_audit_classify(page), ZG_SLOT_PLAINTEXT);
}
END_TEST

static struct zg_audit audit_of(struct zg_pack *volume)
{
    struct zg_cp_map map;
    struct zg_audit audit;

    assert_ok(zg_cp_map_read(volume, &map, &error));
    assert_ok(zg_audit_run(volume, &map, &audit, NULL, &error));
    close_pack(volume);
    return audit;
}

START_TEST(only_page_extents_count_on_eckd)
{
    struct zg_cp_extent extents[] = {{ZG_CP_PAGE, 1, 1}, {ZG_CP_SPOL, 2, 2}, {ZG_CP_PAGE, 3, 3}};
    struct zg_pack *volume = new_pack("3390", 4, extents, 3);
    uint8_t cipher[ZG_CP_PAGE_SIZE], clear[ZG_CP_PAGE_SIZE] = "clear";

    encrypt_zeros(EVP_aes_192_cbc(), 0, cipher);
    put_record(volume, 15, (struct zg_record){1, 0, sizeof cipher, NULL, cipher});
    put_record(volume, 29, (struct zg_record){12, 0, sizeof cipher, NULL, cipher});
    put_record(volume, 30, (struct zg_record){1, 0, sizeof clear, NULL, clear});
    put_record(volume, 59, (struct zg_record){12, 0, sizeof clear, NULL, clear});
    put_record(volume, 59, (struct zg_record){13, 0, 80, NULL, clear});

    struct zg_audit audit = audit_of(volume);
    ck_assert_uint_eq(audit.slots[ZG_SLOT_UNUSED], 357);
    ck_assert_uint_eq(audit.slots[ZG_SLOT_ENCRYPTED], 2);
    ck_assert_uint_eq(audit.slots[ZG_SLOT_PLAINTEXT], 1);
    ck_assert_uint_eq(audit.first_plaintext, 3);
    ck_assert_uint_eq(audit.other_records, 1);
}
END_TEST

START_TEST(only_page_extents_count_on_fba)
{
    struct zg_pack *volume = new_pack("9336", 160, &(struct zg_cp_extent){ZG_CP_PAGE, 4, 13}, 1);
    uint8_t pages[3][ZG_CP_PAGE_SIZE] = {"", "clear", "beyond the extent"};

    encrypt_zeros(EVP_aes_256_cbc(), 0, pages[0]);
    assert_ok(zg_blocks_write(volume->access, 12 * ZG_CP_PAGE_SIZE, pages, sizeof pages, &error) ==
              ZG_IMAGE_OK);
    assert_ok(zg_pack_commit(volume, &error));

    struct zg_audit audit = audit_of(volume);
    ck_assert_uint_eq(audit.slots[ZG_SLOT_UNUSED], 8);
    ck_assert_uint_eq(audit.slots[ZG_SLOT_ENCRYPTED], 1);
    ck_assert_uint_eq(audit.slots[ZG_SLOT_PLAINTEXT], 1);
}
END_TEST

SUITE("audit", ciphertext_looks_encrypted, other_pages_do_not, only_page_extents_count_on_eckd,
      only_page_extents_count_on_fba)
