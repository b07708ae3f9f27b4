# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

wait_for 60 queue_is_up 91 || bail "the adapters did not appear"
use_only 90 91

make_keys() {
    tool --keypairgen --key-type rsa:2048 --id 01 && tool --keypairgen --key-type EC:prime256v1 --id 02 &&
        tool --keygen --key-type aes:32 --id 03
}

# use_keys FILE: all but ECDSA give the same bytes each time.
use_keys() {
    tool --sign --id 01 -m SHA256-RSA-PKCS -i message -o "$1" &&
        tool --sign --id 02 -m ECDSA-SHA256 -i message -o ec.signature &&
        tool --verify --id 02 -m ECDSA-SHA256 -i message --signature-file ec.signature 2>&1 |
        grep "Signature is valid" &&
        tool --encrypt --id 03 -m AES-CBC-PAD --iv "$(printf %032d 1)" -i message -o cipher &&
        cat cipher >>"$1"
}

keys_are_the_same() { use_keys now && cmp first now; }

# One register of a CCA adapter serves as three of its master keys.
reencipher() {
    local pattern
    pattern=$(console "ZGEAR HSM GENERATE AP $1 DOMAIN 0" | sed -n 's/.* new \([0-9a-f]\{16,\}\) .*/\1/p')
    set -- --apqns "$(printf %02x.0000 "$1")"
    case $token in
    ep11) set -- "$@" --ep11-wkvp "$pattern" ;;
    cca) set -- "$@" --cca-sym-mkvp "$pattern" --cca-aes-mkvp "$pattern" --cca-apka-mkvp "$pattern" ;;
    esac
    echo $PKCS11_USER_PIN | pkcshsm_mk_change reencipher "$@"
}

# conclude finalize|cancel
conclude() {
    set -- "$1" /var/lib/opencryptoki/HSM_MK_CHANGE/* # the first is named by the change's ID
    echo $PKCS11_USER_PIN | pkcshsm_mk_change "$1" --id "${2##*/}"
}

set_and_finalize() { console "ZGEAR HSM SET AP $1 DOMAIN 0" && conclude finalize; }

# rehearse TOKEN AP: no key would outlive the two sets.
rehearse() {
    local holder
    start_tokens "$1"
    check "$token: keys are made" make_keys
    check "$token: and used" use_keys first
    mkfifo "$token.hold"
    p11hold "$slot" <"$token.hold" >held 2>&1 &
    holder=$!
    exec 8>"$token.hold"
    check "$token: a program is in the middle of an operation" wait_for 120 grep -q waiting held
    check "$token: a change is begun" reencipher "$2"
    check "$token: and cancelled" conclude cancel
    for round in 1 2; do
        check "$token: change $round re-enciphers" reencipher "$2"
        check "$token: the keys work meanwhile" keys_are_the_same
        check "$token: it is set and finalized" set_and_finalize "$2"
        check "$token: the keys are the same" keys_are_the_same
    done
    exec 8>&-
    wait $holder
    is "$token: the program ends its operation rightly" "$? $(cat held)" "0 waiting"
}

rehearse ep11 90
rehearse cca 91
