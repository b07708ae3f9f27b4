# shellcheck shell=bash disable=SC2034
summary="Benchmark: a shared volume against an unshared one, a cylinder a start"
long=yes
needs=(zgdasd zgear)
limit=300

setup() {
    local name
    for name in own shared; do
        "$ZGEAR" volume create $name.ckd 3390 --cylinders 201 --label SPEED --cp --page 1-200
        "$ZGEAR" volume create $name.fba 9336 --blocks $((201 * 1440))
    done >/dev/null
    config "0120 ECKD own.ckd" "0121 ECKD shared.ckd shared"
    config "0130 FBA own.fba" "0131 FBA shared.fba shared"
}

after() {
    rm -f {own,shared}.{ckd,fba}
}
