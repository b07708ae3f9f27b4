# shellcheck shell=dash
# For the cases that use openCryptoki, with setup.sh. A TOKEN is cca, ep11 or sw.
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh
# shellcheck source=guest/inside/pkcs11.sh
. ./pkcs11.sh

export PKCS11_SO_PIN=87654321 PKCS11_USER_PIN=01234567

# use_token TOKEN: sets $slot, as Debian numbers them.
use_token() {
    token=$1
    case $1 in cca) slot=2 ;; sw) slot=3 ;; ep11) slot=4 ;; esac
}

stop_tokens() {
    local pid
    pid=$(cat /run/opencryptoki/pkcsslotd.pid 2>/dev/null) || return 0
    kill "$pid" && wait_for 30 fails test -e "/proc/$pid/exe"
    rm -f /run/opencryptoki/* /dev/shm/var.lib.opencryptoki.*
    find /var/lib/opencryptoki /var/log/opencryptoki -type f -exec rm {} +
    sed -i '/^pkcs\(11\|slotd\):/d' /etc/group /etc/passwd
}

initialize_token() {
    echo "$token" | pkcsconf -c "$slot" -I -S $PKCS11_SO_PIN >/dev/null &&
        pkcsconf -c "$slot" -u -S $PKCS11_SO_PIN -n $PKCS11_USER_PIN
}

# start_tokens TOKEN...: new tokens with PINs, in place of an earlier case's; the last is in use.
# They take any adapter that is online, so call use_only first.
start_tokens() {
    local each
    stop_tokens
    grep -qs ^root: /etc/passwd || echo root:x:0:0::/:/bin/sh >>/etc/passwd
    echo "version opencryptoki-3.23" >/etc/opencryptoki/opencryptoki.conf
    for each; do
        use_token "$each"
        printf '%s\n' "slot $slot" "{" "stdll = libpkcs11_$token.so"
        [ "$token" = sw ] || echo "confname = ${token}tok.conf"
        echo "}"
    done >>/etc/opencryptoki/opencryptoki.conf
    start_opencryptoki || bail "pkcsslotd does not start"
    for each; do
        use_token "$each"
        (export OPENCRYPTOKI_TRACE_LEVEL=1 && initialize_token) ||
            bail "the $token token does not start: $(cat /var/log/opencryptoki/* | tail -n 8)"
    done
}

tool() { pkcs11-tool --module /lib/libopencryptoki.so.0 --slot "$slot" --pin $PKCS11_USER_PIN "$@"; }

sign_for_the_host() {
    tool --keypairgen --key-type rsa:2048 --id 01 &&
        tool --sign --id 01 -m SHA256-RSA-PKCS -i message -o guest.signature &&
        tool --read-object --type pubkey --id 01 -o guest.der &&
        send_file guest.signature && send_file guest.der
}

exchange_signatures() {
    check "$token: pkcs11-tool makes a key and signs" sign_for_the_host
    check "$token: the host's OpenSSL verifies that" hook verify_signature
    check "$token: it imports the host's public key" \
        tool --write-object host.der --type pubkey --id 02 --usage-sign
    like "$token: and verifies the host's signature" \
        "$(tool --verify --id 02 -m SHA256-RSA-PKCS -i message --signature-file host.signature 2>&1)" \
        "Signature is valid"
}

# How many errors and failures in ./log are the older tests' own. A case may define them again.
known_errors() { echo 0; }
known_failures() { echo 0; }

# Runs the tests that opencryptoki_setup brought. They skip a mechanism that is not listed, so the
# case's `least_passes PROGRAM` prints how many must pass. Each log goes to received/TOKEN-PROGRAM.gz.
run_programs() {
    local names name totals
    read -r names <programs
    for name in $names; do
        "${name}_tests" -slot "$slot" >log 2>&1
        gzip <log >log.gz && send_file log.gz "$token-$name.gz"
        grep -E ' (FAIL|ERROR) ' log | head -n 20
        totals=$(grep ^Total= log)
        like "$token, $name: $totals" "$totals" "Failed=$(known_failures), .*Errors=$(known_errors) "
        check "$token, $name: enough of them ran" \
            test "$(grep -c ' PASS ' log)" -ge "$(least_passes "$name")"
    done
}
