# shellcheck shell=bash disable=SC2034
summary="A page that a hypervisor takes away is gone from a guest that runs on another CPU"
needs=(zgcrypto)
cpus=2

# Stock Hercules is the control: its count shows whether this run could have seen the fault.
run() {
    bare_run
    (
        HERC=$WORK/stock needs=()
        param stock 1
        bare_run
    )
}
