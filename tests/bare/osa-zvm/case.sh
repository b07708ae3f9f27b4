# shellcheck shell=bash disable=SC2034
summary="An OSA driven as z/VM is reported to: device order, VSWITCH, halt and clear, QEBSM under SIE"
needs=(zgosa)
sources=(tests/unit/osa/driver.c)

setup() {
    config "0A00.3 QDIO net=none chpid F1" "0A04.3 QDIO net=none chpid F1"
    param stops "${OSA_STOPS:-40}"
}
