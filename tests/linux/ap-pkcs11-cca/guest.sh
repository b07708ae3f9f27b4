# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

least_passes() {
    case $1 in
    *) echo 1 ;;
    esac
}

# The token has had GCM since these tests were written, and itself refuses to do it in parts.
known_errors() { grep -c 'cryptUpdateAES ERROR .*Update rc=CKR_MECHANISM_INVALID' log; }

wait_for 60 queue_is_up 100 || bail "the adapter did not appear"
use_only 100
start_tokens cca
exchange_signatures
run_programs
