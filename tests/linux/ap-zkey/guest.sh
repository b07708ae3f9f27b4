# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh

wait_for 60 queue_is_up 83 || bail "the adapters did not appear"
use_only 82 83

# hsm VERB AP: Linux caches what an adapter says of its master keys, until that is read again.
hsm() {
    console "ZGEAR HSM $1 AP $2 DOMAIN 0" && cat "$(card "$2")"/*.0000/mkvps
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

check "zkey makes a CCA data key" zkey generate key --key-type CCA-AESDATA
rehearse "CCA data" 82 after_the_set
before=$(protected 82)
check "zkey converts it" zkey convert key --key-type CCA-AESCIPHER --force
is "to a cipher key with the same value" "$(wc -c <key) $(protected 82)" "136 $before"
rehearse "CCA cipher" 82 after_the_set
# zkey would make a key with a header, which Linux 6.1 cannot verify. It pads the older kind.
{ securekey generate 83 0 3 256 && head -c 64 /dev/zero; } >key
rehearse EP11 83 ahead_of_the_set
