# shellcheck shell=bash disable=SC2034
summary="A guest of Linux's KVM uses CPACF, vfio-ap, vfio-ccw and the OSA while it is paged out"
long=yes
needs=(zgear)
packages=(openssl)

# TEST AP QUEUE is privileged. This is kernel code, which the linters cannot compile.
build_tapq() {
    mkdir tapq && echo "obj-m += tapq.o" >tapq/Kbuild
    cat >tapq/tapq.c <<'END'
#include <linux/module.h>
#include <asm/ap.h>
static int adapter, domain, code;
module_param(adapter, int, 0);
module_param(domain, int, 0);
module_param(code, int, 0444);
static int test_queue(void)
{
    code = ap_tapq(AP_MKQID(adapter, domain), NULL).response_code;
    return 0;
}
static void leave(void) {}
module_init(test_queue);
module_exit(leave);
MODULE_LICENSE("Dual MIT/GPL");
END
    logged tapq.log kernel_make tapq
}

setup() {
    [[ $ZG_HOST == hyperion ]] || skip_case "KVM's guests run only on Hyperion"
    mkdir share
    cp "$CASE_DIR"/{outer,inner}.sh "$ZG_ROOT/samples/kvm/nested.sh" share
    "${ZG_CROSS}gcc" -O2 -march=z10 -static -o share/sha3 "$ZG_ROOT/samples/ci/crypto/sha3.c"
    build_tapq && cp tapq/tapq.ko share
    head -c 262144 /dev/urandom >share/data
    openssl dgst -sha3-256 -r share/data | cut -d' ' -f1 >share/digest
    "$ZGEAR" volume create swap.fba 9336 --blocks 524288 --label SWAP01 >/dev/null
}

# The nested guest sends back what it gets.
talk_to_guest() {
    local server
    exec {server}<>"/dev/tcp/127.0.0.1/$port"
    timeout 600 cat share/data >&"$server" &
    timeout 600 head -c 262144 <&"$server" | tee echoed | cmp - share/data
}

take_results() {
    local line
    while IFS= read -r line; do
        line=${line%$'\r'}
        case $line in
        $'\1'ok\ * | $'\1'fail\ *) line=${line:1} && record "${line%% *}" "${line#* }" ;;
        listening) check "nested: 256 KiB cross the OSA and come back the same" talk_to_guest ;;
        *) note "$line" ;;
        esac
    done
}

run() {
    port=$(free_port)
    env -C share "$ZG_ROOT/tools/run" --kvm --cpus 2 --package qemu-system-misc --share . \
        --timeout 3600 --keep "$WORK" --crypto CEX8A --statement "ZGEAR AP 2 CEX8C DOMAIN 0-1 TEMPORARY" \
        --statement "0131 FBA \"$WORK/swap.fba\"" \
        --statement "0B00.3 QDIO net=user restrict hostfwd=tcp:$port:7" \
        -- /run/zgear/bin/sh outer.sh | take_results
    is "the outer guest's script ends well" "${PIPESTATUS[0]}" 0
}

after() {
    is "neither the swap disk nor the nested guest's volume holds its plaintext" \
        "$(cat swap.fba linux-run/disk.ckd | grep -ac 'GUEST SECRET')" 0
    # Pages 0 to 3 hold the label, and page 4 the swap header.
    like "the audit finds thousands of encrypted slots and no plaintext" \
        "$("$ZGEAR" volume audit --json --range 5-65535 swap.fba | tr -d ' \n')" \
        '"encrypted":[0-9]{4,},"plaintext":0[,}]'
}
