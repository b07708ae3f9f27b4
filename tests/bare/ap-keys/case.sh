# shellcheck shell=bash disable=SC2034,SC2154
summary="Master keys are kept beside the configuration, however Hercules is told its name"
needs=(zgcrypto)

# pattern ARGUMENT...: starts Hercules so, and prints the current master key's pattern.
pattern() {
    cat >launcher <<EOF
#!/bin/bash
exec "$ZG_HERCULES" $*
EOF
    chmod +x launcher
    ZG_HERCULES=$WORK/launcher herc_start "$limit"
    herc_cmd "ZGEAR HSM SHOW AP 2" | grep -o 'current [0-9a-f]\{16\}'
    herc_stop
}

run() {
    local first other
    config "000F 1403 /dev/null" "ZGEAR AP 2 CEX7C DOMAIN 0" "ZGEAR AP 3 CEX7P DOMAIN 0 TEMPORARY"
    write_config z 1 16 "${needs[@]}"
    mkdir elsewhere && cp hercules.cnf elsewhere/other.cnf && ln -s elsewhere/other.cnf link.cnf

    first=$(pattern -d)
    like "the log says where the new key is" "$(<hercules.log)" \
        "ZGC026I AP 2: new master key made for domain 0, in $(pwd -P)/hercules.cnf.keys/ap2.cca"
    like "and which key ends with Hercules" "$(<hercules.log)" "ZGC027I AP 3"
    is "the files are private, and a temporary key has none" \
        "$(stat -c '%a %n' hercules.cnf.keys{,/*} | xargs)" \
        "700 hercules.cnf.keys 600 hercules.cnf.keys/ap2.cca 600 hercules.cnf.keys/ap2.cca.lock"
    is "the next start has the same key" "$(pattern -d -f ./hercules.cnf)" "${first:?}"
    is "and makes none" "$(grep -c ZGC026I hercules.log)" 0

    other=$(pattern -d -f elsewhere/other.cnf)
    check "another configuration has its own" test "${other:?}" != "$first"
    is "-dfNAME, through a link" "$(pattern -dflink.cnf)" "$other"
    is "HERCULES_CNF" "$(HERCULES_CNF=link.cnf pattern -d)" "$other"
    is "the last -f" "$(HERCULES_CNF=link.cnf pattern -d -f link.cnf -f hercules.cnf)" "$first"
    if [[ $ZG_HOST == hyperion ]]; then
        is "--config=NAME" "$(pattern -d --config=link.cnf)" "$other"
        is "--conf NAME" "$(pattern -d --conf link.cnf)" "$other"
    else
        skip "--config: Hercules 3.13 has no long options"
    fi
    mv elsewhere moved
    is "the keys move with their folder" "$(pattern -d -f moved/other.cnf)" "$other"
}
