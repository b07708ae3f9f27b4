# shellcheck shell=bash disable=SC2034
summary="The z/VM manual's seven adapters: all three modes, RSA, queries and random numbers"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"

setup() {
    ap_setup
    rsa_vectors 512
    rsa_vectors 4096
    config "INCLUDE \"$CASE_DIR/../../../samples/crypto-express.cnf\""
    config "ZGEAR AP 254 CEX4C DOMAIN 15 TEMPORARY" "ZGEAR AP 255 CEX8C DOMAIN 84 TEMPORARY"
    openssl rand -hex 32 >master.key
}

# The verification pattern, by its definition.
hook_pattern() {
    { printf '\1' && printf '%b' "$(sed 's/../\\x&/g' master.key)"; } | sha256sum
}
