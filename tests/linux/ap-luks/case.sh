# shellcheck shell=bash disable=SC2034
summary="LUKS2 volumes under CCA and EP11 secure keys live through two changes of master key"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
guest_modules+=("${pkey_modules[@]}" paes_s390 dm_crypt)
guest_programs+=(cryptsetup)
kernel_allow=(CONFIG_IMA_DISABLE_HTABLE)
# A key slot holds 4000 stripes of a long key, which the emulated CPU takes minutes over.
long=yes
limit=1200

setup() {
    secure_key_setup
    guest_file "$CASE_DIR/volume.sh"
    truncate -s 5M luks.fba
    config "ZGEAR AP 62 CEX8C DOMAIN 0 STATE luks-62" "ZGEAR AP 63 CEX8P DOMAIN 0 STATE luks-63" \
        "0F63 9336 luks.fba"
}

# hook_reencipher AP FILE: prints the key that the guest has sent, under the current master key.
hook_reencipher() {
    "$ZGEAR" hsm reencipher "luks-$1" "received/$2" >/dev/null && base64 "received/$2"
}
