# shellcheck shell=bash disable=SC2034
# For a case.sh: one device of each kind, and what load.sh needs to keep them all at work.
needs=(zgdasd zgosa zgcrypto zgear)
packages=(socat openssl)
cpus=2
guest_modules=(dasd_eckd_mod qeth_l2 zcrypt_cex4)
guest_programs=(ethtool)

# shellcheck source=tests/linux/ap-demo/vectors.sh
. "$ZG_ROOT/tests/linux/ap-demo/vectors.sh"

devices=("0120 ECKD plain.ckd" "0121 ECKD packed.cckd" "0130 FBA plain.fba"
    "0A00.3 QDIO net=user hostloopback")

setup_machine() {
    local cases=$ZG_ROOT/tests/linux
    dasdinit -linux plain.ckd 3390 PLAIN1 15 >/dev/null 2>&1
    dasdinit -z -linux packed.cckd 3390 PACKED 15 >/dev/null 2>&1
    truncate -s 10M plain.fba
    config "${devices[@]}" "ZGEAR AP 1 CEX7A DOMAIN 0" "ZGEAR CPACF z14"
    free_port >echo-port
    spawn socat "TCP-LISTEN:$(<echo-port),bind=127.0.0.1,reuseaddr,fork" PIPE 2>socat.log
    rsa_vectors 2048
    guest_file echo-port
    guest_file "$cases/soak/load.sh"
    guest_cc churn "$cases/soak/churn.c"
    guest_cc z90rsa "$cases/ap-demo/z90rsa.c"
}

check_images() {
    local image
    for image in plain.ckd packed.cckd plain.fba; do
        check "$image is sound afterwards" "$ZGEAR" volume check "$image"
    done
}
