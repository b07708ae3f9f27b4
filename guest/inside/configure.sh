# shellcheck shell=dash
# Runs the scripts of the packages that the host has unpacked, and prints an image of what they have
# changed. Its status is 1 if a script failed, and above that if there is no image.

exec 3>&1 >&2
export DEBIAN_FRONTEND=noninteractive
failed=0
printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d && chmod +x /usr/sbin/policy-rc.d

for script in /var/lib/dpkg/info/*.preinst; do
    [ -e "$script" ] || continue
    package=${script##*/} && package=${package%.*}
    DPKG_MAINTSCRIPT_PACKAGE=${package%:*} DPKG_MAINTSCRIPT_NAME=preinst DPKG_MAINTSCRIPT_ARCH=s390x \
        "$script" install || failed=1
done
systemd-sysusers || failed=1
dpkg --configure --pending --force-unsafe-io --force-depends || failed=1
ldconfig || failed=1
systemd-tmpfiles --create --exclude-prefix=/dev --exclude-prefix=/sys --exclude-prefix=/proc

# Each boot has a new /run.
mkdir -p /var/lib/zgear/run
tar -C /run --exclude=./zgear -c . | tar -C /var/lib/zgear/run -x
rm -rf /usr/sbin/policy-rc.d /etc/resolv.conf /tmp/* /var/cache/debconf/*-old
mkfs.erofs -x-1 /run/image /run/zgear/memory/upper >/dev/null && cat /run/image >&3 || exit 2
exit $failed
