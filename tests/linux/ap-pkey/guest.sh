# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh

wait_for 60 queue_is_up 21 || bail "the adapters did not appear"

protect() { securekey protect "$1" "$2" <"$3"; }

change_master_key() {
    console "ZGEAR HSM GENERATE AP $1 DOMAIN 0" >/dev/null
    console "ZGEAR HSM SET AP $1 DOMAIN 0" >/dev/null
}

# each FUNCTION: calls it with the name, the adapter and pkey's number of each type of key.
each() {
    $1 cca-data 20 1
    $1 cca-cipher 20 2
    $1 ep11 21 3
    $1 ep11-with-header 21 6
}

fresh() {
    for bits in 128 192 256; do
        securekey import "$2" 0 "$3" $bits >"$1"
        is "$1: $bits bits imported give PCKMO's protected key" \
            "$(protect "$2" 0 "$1")" "$(securekey pckmo $bits)"
    done
    securekey generate "$2" 0 "$3" 192 >random
    like "$1: a generated key becomes a protected key" "$(protect "$2" 0 random)" '^[0-9a-f]{112}$'
    check "$1: a domain with another master key refuses it" fails protect "$2" 1 "$1"
}

under_old_key() {
    is "$1: it works under the old master key" "$(protect "$2" 0 "$1")" "$(securekey pckmo 256)"
}

orphaned() {
    check "$1: after a second change it is refused" fails protect "$2" 0 "$1"
}

each fresh
change_master_key 20
change_master_key 21
each under_old_key
change_master_key 20
change_master_key 21
each orphaned
