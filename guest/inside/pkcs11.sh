# shellcheck shell=dash
# For `zgear run`: gives the guest zgear's EP11 and CCA libraries, and starts openCryptoki if the
# guest has it but its package's scripts have not run.

# A root of the user's own keeps any that it has.
install_crypto_libraries() {
    mkdir -p /usr/lib && cp -an /run/zgear/lib/* /usr/lib
    [ ! -x /run/zgear/bin/zkey ] || (umask 007 && mkdir -p /etc/zkey/repository)
}

# Without `tokversion`, a login does not take 100,000 rounds of PBKDF2 on the emulated CPU.
start_opencryptoki() {
    local token
    [ -x /usr/sbin/pkcsslotd ] && ! grep -qs ^pkcs11: /etc/group || return 0
    echo pkcs11:x:900:root >>/etc/group
    echo pkcsslotd:x:900:900::/run/opencryptoki:/usr/sbin/nologin >>/etc/passwd
    for token in ccatok ep11tok swtok lite; do
        mkdir -p "/var/lib/opencryptoki/$token/TOK_OBJ" "/var/lock/opencryptoki/$token"
    done
    mkdir -p /run/opencryptoki /var/log/opencryptoki /var/lib/opencryptoki/HSM_MK_CHANGE /dev/shm
    chown -R 0:900 /var/lib/opencryptoki /var/lock/opencryptoki /var/log/opencryptoki /etc/opencryptoki
    chmod -R 770 /var/lib/opencryptoki /var/lock/opencryptoki /var/log/opencryptoki
    chmod 640 /etc/opencryptoki/*
    chown 900:900 /run/opencryptoki
    chmod 1777 /dev/shm
    sed -i '/^ *tokversion/d' /etc/opencryptoki/opencryptoki.conf
    /usr/sbin/pkcsslotd && wait_for 30 test -S /run/opencryptoki/pkcsslotd.socket
}
