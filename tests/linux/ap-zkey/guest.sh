# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh
# shellcheck source=tests/linux/ap-luks/volume.sh
. ./volume.sh

wait_for 60 queue_is_up 83 || bail "the adapters did not appear"
use_only 82 83
disk=$(dasd_online 0F82)

hsm() { console "ZGEAR HSM $1 AP $2 DOMAIN 0"; }

# generate TYPE [--xts]: the file `key`. Linux 6.1 cannot verify the EP11 keys with a header that
# zkey has it make. zkey pads the older kind.
generate() {
    [ "$1 $ZG_SUITE" = "EP11-AES bookworm" ] || { zkey generate key --key-type "$@" && return; }
    for _; do securekey generate 83 0 3 256 && head -c 64 /dev/zero; done >key
}

# Equal protected keys are equal clear keys.
protected() { securekey protect "$1" 0 <key | md5sum; }

ahead_of_the_set() { hsm GENERATE "$1" && zkey reencipher key --to-new && hsm SET "$1"; }

after_the_set() { hsm GENERATE "$1" && hsm SET "$1" && zkey reencipher key --from-old; }

# rehearse NAME AP SECOND: takes the file `key` through two changes, which it would not outlive.
rehearse() {
    local before
    cp key first
    before=$(protected "$2")
    check "$1: re-enciphered ahead of a set" ahead_of_the_set "$2"
    check "$1: and at a second change" "$3" "$2"
    check "$1: the key works" securekey protect "$2" 0 <key
    is "$1: and is the same" "$(protected "$2")" "$before"
    check "$1: the first copy has stopped working" fails securekey protect "$2" 0 <first
}

check "zkey makes a CCA data key" generate CCA-AESDATA
rehearse "CCA data" 82 after_the_set
before=$(protected 82)
check "zkey converts it" zkey convert key --key-type CCA-AESCIPHER --force
is "to a cipher key with the same value" "$(wc -c <key) $(protected 82)" "136 $before"
rehearse "CCA cipher" 82 after_the_set
check "an EP11 key is made" generate EP11-AES
rehearse EP11 83 ahead_of_the_set

# zkey checks a key through AF_ALG, where current Linux offers cbc(paes) but not xts(paes).
xts=--xts
[ "$ZG_SUITE" = bookworm ] || xts='' cipher=paes-cbc-plain64

reencipher() { zkey-cryptsetup reencipher "$disk" --key-file passphrase --batch-mode "$@"; }

change_master_key() {
    hsm GENERATE "$1" && reencipher --staged && hsm SET "$1" && reencipher --complete
}

# rehearse_volume TYPE AP
rehearse_volume() {
    generate "$1" $xts
    check "$1: a $cipher volume is made" write_header key 16384
    check "$1: and written" write_text
    for round in 1 2; do
        check "$1: change $round is staged, set and completed" change_master_key "$2"
        check "$1: and the volume holds what was written" holds_text
    done
    check "$1: its first key has stopped working" fails zkey validate key
}

rehearse_volume CCA-AESDATA 82
rehearse_volume CCA-AESCIPHER 82
rehearse_volume EP11-AES 83
