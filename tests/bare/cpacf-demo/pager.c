/* Encrypted paging as z/VM's CP is described to do it. The second IPL follows a clear reset. */
#include "instruction.h"
#include "paging.h"

enum {
    BATCHES_PER_KEY = 5,
    KEY_SIZES = 3,
    LONGEST_KEY = 32,
    NO_ENCRYPTION = 0
};

/* KMC's parameter block. */
static struct {
    uint8_t chaining_value[AES_BLOCK];
    uint8_t key[LONGEST_KEY + PATTERN_LENGTH];
} cipher;

static uint8_t frames[BATCH_PAGES][PAGE_SIZE] ALIGNED(PAGE_SIZE), page[PAGE_SIZE];
static struct volume volume;

/* The clear key exists only between these two instructions. */
static void make_ephemeral_key(unsigned function, size_t length)
{
    struct operands random = operands(TRNG, NULL, NULL, cipher.key, length);
    COMPLETE(PRNO, &random);
    wrap_key(function, cipher.key);
}

/* In place. The slot's number is the IV, so that equal pages differ on the disk. */
static unsigned cipher_page(unsigned function, uint32_t slot, uint8_t *frame)
{
    struct operands kmc = operands(function + PROTECTED, &cipher, frame, frame, PAGE_SIZE);
    memset(cipher.chaining_value, 0, AES_BLOCK);
    memcpy(cipher.chaining_value, &slot, sizeof slot);
    return COMPLETE(KMC, &kmc);
}

static void fill(uint8_t *frame, uint32_t slot)
{
    enum {
        LINE = 64
    };
    memset(frame, ' ', LINE);
    snprintf((char *)frame, LINE, "GUEST SECRET in the page of slot %u", slot);
    for (size_t filled = LINE; filled < PAGE_SIZE; filled *= 2)
        memcpy(frame + filled, frame, filled);
}

static void page_out(unsigned function, unsigned batch)
{
    for (size_t i = 0; i < BATCH_PAGES; i++) {
        fill(frames[i], batch * BATCH_PAGES + i);
        if (function != NO_ENCRYPTION && cipher_page(function, batch * BATCH_PAGES + i, frames[i]))
            bail("KMC refused a fresh protected key");
    }
    transfer(&volume, true, batch, frames[0]);
}

/* Returns how many pages came back as they were. */
static unsigned page_in(unsigned function, unsigned batch)
{
    unsigned intact = 0;
    memset(frames, 0, sizeof frames);
    transfer(&volume, false, batch, frames[0]);
    for (size_t i = 0; i < BATCH_PAGES; i++) {
        if (function != NO_ENCRYPTION)
            cipher_page(function | DECRYPT, batch * BATCH_PAGES + i, frames[i]);
        fill(page, batch * BATCH_PAGES + i);
        intact += memcmp(page, frames[i], PAGE_SIZE) == 0;
    }
    return intact;
}

static void exercise(uint16_t devnum, bool fba, bool encrypt)
{
    const char *disk = fba ? "FBA" : "ECKD";
    attach_volume(&volume, devnum, fba);
    for (unsigned size = 0; size < (encrypt ? KEY_SIZES : 1); size++) {
        const unsigned function = encrypt ? AES_128 + size : NO_ENCRYPTION;
        const unsigned first = size * BATCHES_PER_KEY, bits = 128 + 64 * size;
        unsigned intact = 0;
        char how[16] = "the clear";
        if (encrypt) {
            make_ephemeral_key(function, bits / 8);
            snprintf(how, sizeof how, "AES-%u", bits);
        }
        for (unsigned i = 0; i < BATCHES_PER_KEY; i++)
            page_out(function, first + i);
        for (unsigned i = BATCHES_PER_KEY; i-- > 0;)
            intact += page_in(function, first + i);
        is(intact, BATCHES_PER_KEY * BATCH_PAGES, "%s: pages written in %s come back", disk, how);
    }
    ok(detach_volume(&volume), "%s: one channel program did it, resumed %u times", disk,
       volume.resumes);
}

int main(void)
{
    if (kept_key("last_key", cipher.key)) {
        is(cipher_page(AES_256 | DECRYPT, 0, page), CC_STALE_KEY,
           "after a clear reset the old wrapped key is refused");
        return 0;
    }
    exercise(0x140, false, true);
    exercise(0x141, true, true);
    exercise(0x142, false, false);
    exercise(0x143, true, false);
    keep_key("last_key", cipher.key, sizeof cipher.key);
    return 0;
}
