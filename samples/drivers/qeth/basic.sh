# shellcheck shell=bash
# An adapter reaches its gateway

guest() {
    check "the gateway answers" ping -c 1 -W 10 10.0.2.2
}
