# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

wait_for 60 queue_is_up 93 || bail "the adapters did not appear"
for name in sw ep11 cca; do
    # The guest's OpenSSL would hand the software token's RSA to a CCA adapter.
    if [ $name = cca ]; then use_only 93; else use_only 92; fi
    start_tokens $name
    check "$token takes an RSA key" tool --write-object rsa.der --type privkey --id 03 --usage-sign
    check "and an EC key" tool --write-object ec.der --type privkey --id 04 --usage-sign
    p11speed "$slot" || not_ok "$token cannot be timed"
done
