# shellcheck shell=bash disable=SC2034
summary="With ZGEAR AP NONE, a guest that looks for the AP bus sees what it sees on stock"
needs=(zgcrypto)
arch=(z esa390)

# probe NAME [STATEMENT]: prints what the guest saw.
probe() (
    HERC=$WORK/$1
    [[ $1 != stock ]] || needs=()
    config "${2-}"
    bare_run >&2
    sed -n 's/.*@zg saw //p' "$HERC/hercules.log"
)

run() {
    local stock
    stock=$(probe stock)
    is "ZGEAR AP NONE equals stock" "$(probe none "ZGEAR AP NONE")" "${stock:?}"
    is "the empty bus differs in every respect" \
        "$(grep -cxFf <(probe bus) <<<"$stock" || true)" 0
}
