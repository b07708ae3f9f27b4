# shellcheck shell=bash disable=SC2034
summary="ML-DSA and ML-KEM give NIST's answers, where the host's OpenSSL has them"
needs=(zgcrypto)
packages=(openssl)

build_vectors() {
    ZG_SUITE=trixie unpack_source openssl &&
        mv test/recipes/30-test_evp_data/evppkey_ml_*.txt . &&
        find . -mindepth 1 -maxdepth 1 ! -name 'evppkey_ml_*' -exec rm -r {} +
}

setup() {
    openssl list -signature-algorithms | grep -q ML-DSA-44 ||
        skip_case "it needs OpenSSL 3.5, as in Debian 13"
    cached acvp "Getting NIST's vectors from OpenSSL's source" build_vectors
    make_in "$ZG_BUILD" tests/unit/check_ap
}

compare() { ZG_ACVP=$ZG_CACHE/acvp CK_RUN_SUITE=ep11-acvp "$ZG_BUILD/tests/unit/check_ap" >log; }

run() {
    check "every vector that applies passes" compare
    note "$(<log)"
    is "all five files were read" "$(grep -c 'vectors apply' log)" 5
}
