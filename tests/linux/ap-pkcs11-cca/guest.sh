# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

least_passes() {
    case $1 in
    aes) echo 179 ;;
    des) echo 16 ;;
    des3) echo 44 ;;
    digest) echo 697 ;;
    ec) echo 728 ;;
    rsa) echo 420 ;;
    rsaupdate) echo 330 ;;
    *) echo 1 ;;
    esac
}

# The token is newer than these tests, and has gained GCM and ECDH. It refuses, before it calls any
# verb, GCM in parts, ECDH without a KDF, and the import of a key that may derive.
known_errors() { grep -c 'cryptUpdateAES ERROR .*Update rc=CKR_MECHANISM_INVALID' log; }
known_failures() {
    grep -c -e 'run_DeriveECDHKey FAIL .* C_DeriveKey #1: rc = CKR_MECHANISM_PARAM_INVALID' \
        -e ' FAIL .*(EC Private Key) failed at i=0[, ].*rc=CKR_TEMPLATE_INCONSISTENT' log
}

wait_for 60 queue_is_up 100 || bail "the adapter did not appear"
use_only 100
start_tokens cca
exchange_signatures
run_programs
