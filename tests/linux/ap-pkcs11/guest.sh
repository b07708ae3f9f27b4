# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh
# shellcheck source=guest/inside/pkcs11.sh
. ./pkcs11.sh

export PKCS11_SO_PIN=87654321 PKCS11_USER_PIN=01234567
slot=4

# A mechanism that is not listed is skipped, so each program has a least number of passes.
least_passes() {
    case $1 in
    aes) echo 377 ;;
    des3) echo 128 ;;
    digest) echo 428 ;;
    ec) echo 4086 ;;
    rsaupdate) echo 204 ;;
    *) echo 1 ;;
    esac
}

# The other cases of this boot have adapters with other master keys.
start_token() {
    echo root:x:0:0::/:/bin/sh >>/etc/passwd
    printf '%s\n' "version opencryptoki-3.23" "slot 3" "{" "stdll = libpkcs11_sw.so" "}" \
        "slot 4" "{" "stdll = libpkcs11_ep11.so" "confname = ep11tok.conf" "}" \
        >/etc/opencryptoki/opencryptoki.conf
    printf '%s\n' APQN_ALLOWLIST "80 0" END "DIGEST_LIBICA OFF" >/etc/opencryptoki/ep11tok.conf
    start_opencryptoki && set_pin
}

set_pin() {
    echo token | pkcsconf -c $slot -I -S $PKCS11_SO_PIN >/dev/null &&
        pkcsconf -c $slot -u -S $PKCS11_SO_PIN -n $PKCS11_USER_PIN
}

tool() { pkcs11-tool --module /lib/libopencryptoki.so.0 --slot $slot --pin $PKCS11_USER_PIN "$@"; }

sign() {
    tool --keypairgen --key-type rsa:2048 --id 01 &&
        tool --sign --id 01 -m SHA256-RSA-PKCS -i message -o guest.signature &&
        tool --read-object --type pubkey --id 01 -o guest.der &&
        send_file guest.signature && send_file guest.der
}

wait_for 60 queue_is_up 80 || bail "the adapter did not appear"
(export OPENCRYPTOKI_TRACE_LEVEL=1 && start_token) ||
    bail "the token does not start: $(cat /var/log/opencryptoki/* | tail -n 5)"
check "pkcs11-tool makes a key and signs" sign
check "it imports the host's public key" tool --write-object host.der --type pubkey --id 02 --usage-sign
like "and verifies the host's signature" \
    "$(tool --verify --id 02 -m SHA256-RSA-PKCS -i message --signature-file host.signature 2>&1)" \
    "Signature is valid"

if [ -f rsa.der ]; then
    for slot in 3 4; do
        [ "$slot" = 4 ] || set_pin
        check "slot $slot takes an RSA key" tool --write-object rsa.der --type privkey --id 03 --usage-sign
        check "and an EC key" tool --write-object ec.der --type privkey --id 04 --usage-sign
        p11speed "$slot" || not_ok "slot $slot cannot be timed"
    done
fi

read -r names <programs
for name in $names; do
    "${name}_tests" -slot 4 >log 2>&1
    grep -E ' (FAIL|ERROR) ' log | head -n 20
    totals=$(grep ^Total= log)
    like "$name: $totals" "$totals" "Failed=0, .*Errors=0"
    check "$name: enough of them ran" test "$(grep -c ' PASS ' log)" -ge "$(least_passes "$name")"
done
