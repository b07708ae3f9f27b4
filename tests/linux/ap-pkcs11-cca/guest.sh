# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

least_passes() {
    case $1 in
    *) echo 1 ;;
    esac
}

wait_for 60 queue_is_up 100 || bail "the adapter did not appear"
use_only 100
start_tokens cca
exchange_signatures
run_programs
