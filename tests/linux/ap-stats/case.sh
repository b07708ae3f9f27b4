# shellcheck shell=bash disable=SC2034
summary="zcryptstats shows what the adapters did"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
guest_modules+=(chsc_sch "${pkey_modules[@]}")
guest_programs+=(zcryptstats)
packages+=(jq)

setup() {
    secure_key_setup
    config "ZGEAR AP 70 CEX8A DOMAIN 0" "ZGEAR AP 71 CEX7P DOMAIN 0 TEMPORARY" "ZGEAR AP 72 CEX7C DOMAIN 0 TEMPORARY"
}

# figure DEVICE COUNTER FIELD
figure() {
    jq -r --arg device "$1" --arg counter "$2" ".. | select(.device? == \$device).counters[] |
        select(.counter == \$counter).$3" received/zcryptstats.json
}

after() {
    is "the accelerator: three CRT requests" "$(figure 46 'RSA 2048 CRT' ops)" 3
    is "one with a modulus" "$(figure 46 'RSA 2048 ME' ops)" 1
    is "and no other, on the card or its queue" "$(figure 46 Total ops) $(figure 46.0000 Total ops)" "4 4"
    is "EP11: two symmetric requests" "$(figure 47 'Symm. Complete' ops) $(figure 47 Total ops)" "2 2"
    is "CCA: two requests" "$(figure 48 All ops)" 2
    is "RSA takes between a microsecond and a second" \
        "$(figure 46 'RSA 2048 CRT' 'duration | . > 1e-6 and . < 1')" true
}
