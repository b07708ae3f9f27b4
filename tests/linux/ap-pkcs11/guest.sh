# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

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

wait_for 60 queue_is_up 80 || bail "the adapter did not appear"
use_only 80
start_tokens ep11
exchange_signatures
run_programs
