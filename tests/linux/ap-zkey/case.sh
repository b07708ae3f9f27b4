# shellcheck shell=bash disable=SC2034
summary="zkey and zkey-cryptsetup take CCA and EP11 keys, and LUKS2 volumes, through changes of master key"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
guest_modules+=("${pkey_modules[@]}" paes_s390 algif_skcipher dm_crypt)
guest_programs+=(cryptsetup)
kernel_allow=(CONFIG_IMA_DISABLE_HTABLE)
# A key slot holds 4000 stripes of a long key, which the emulated CPU takes minutes over.
long=yes
limit=3600

setup() {
    local name
    secure_key_setup
    guest_crypto_libraries
    "$ZG_ROOT/guest/main" zkey zkey
    for name in zkey/*; do guest_install "$name"; done
    guest_file "$CASE_DIR/../ap-luks/volume.sh"
    truncate -s 9M zkey.fba
    config "ZGEAR AP 82 CEX8C DOMAIN 0 TEMPORARY" "ZGEAR AP 83 CEX8P DOMAIN 0 TEMPORARY" \
        "0F82 9336 zkey.fba"
}
