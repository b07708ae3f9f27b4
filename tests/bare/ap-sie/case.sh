# shellcheck shell=bash disable=SC2034
summary="A hypervisor's guests reach only the AP queues in their masks"
needs=(zgcrypto)

setup() {
    local adapter
    for adapter in 1 2 63 64 200; do
        config "ZGEAR AP $adapter CEX7A DOMAIN 0-84"
    done
}
