# shellcheck shell=bash
# The parts of the Linux guest: Debian's kernel and programs in the cache, and the initramfs.

# shellcheck disable=SC2034
ZG_GUEST_TOOLS=(gcc-s390x-linux-gnu libc6-dev-s390x-cross cpio kmod xz-utils)
ZG_GUEST_PACKAGES=(busybox-static s390-tools e2fsprogs ethtool iproute2 iperf3 dmsetup
    cryptsetup-bin bash util-linux)

fetch_kernel() {
    local package release
    apt_fetch check || return
    package=$(apt-cache -c "$ZG_CACHE/apt/apt.conf" depends linux-image-s390x |
        awk '$1 == "Depends:" { print $2; exit }')
    release=${package#linux-image-}
    apt_fetch download "$package" && dpkg-deb -x "$package"_*.deb . &&
        dpkg-deb -f "$package"_*.deb Version >version && rm "$package"_*.deb &&
        depmod -b . "$release" && echo "$release" >release && ln -s "boot/vmlinuz-$release" image
}

need_kernel() {
    cached kernel "Getting Debian's s390x kernel" fetch_kernel
}

# Most of an emulated boot goes into unpacking the kernel. This unpacks it on the host, to be
# loaded where the kernel's own unpacker would put it (past a 64 KiB heap at the end of the file),
# and hands the unpacker an empty stream. No instruction of the kernel changes.
unpack_kernel() {
    local image=$ZG_CACHE/kernel/image offset
    # shellcheck disable=SC2013 # numbers
    for offset in $(grep -aboP '\xfd7zXZ\x00' "$image" | cut -d: -f1); do
        tail -c +$((offset + 1)) "$image" | xz -dc --single-stream >payload || continue
        cp "$image" image &&
            xz --check=crc32 </dev/null | dd of=image bs=1 seek="$offset" conv=notrunc &&
            echo $(($(grep -abo zIPL image | tail -n 1 | cut -d: -f1) + 4 + 0x10000)) >address
        return
    done
    return 1
}

need_unpacked_kernel() {
    need_kernel && cached kernel-unpacked "Unpacking the kernel" unpack_kernel
}

# need_userland [PACKAGE...]: sets ZG_SYSROOTS to the folders that hold the guest's programs.
need_userland() {
    local package
    ZG_SYSROOTS=("$ZG_CACHE/userland")
    cached userland "Getting the guest's programs" unpack_packages . "${ZG_GUEST_PACKAGES[@]}" ||
        return
    for package; do
        cached "userland-$package" "Getting $package for the guest" unpack_packages . "$package" ||
            return
        ZG_SYSROOTS+=("$ZG_CACHE/userland-$package")
    done
}

# find_in_sysroots NAME FOLDER...: prints the file, with links followed inside its sysroot.
find_in_sysroots() {
    local root folder file target
    for root in "${ZG_SYSROOTS[@]}"; do
        for folder in "${@:2}"; do
            file=$root/$folder/$1
            while [[ -L $file ]]; do
                target=$(readlink "$file")
                if [[ $target == /* ]]; then file=$root$target; else file=${file%/*}/$target; fi
            done
            [[ -f $file ]] && echo "$file" && return
        done
    done
    echo "the guest's packages have no $1; name its package in guest_packages" >&2
    return 1
}

# guest_libraries FILE: copies the shared libraries that FILE needs into the initramfs.
guest_libraries() {
    local name file
    for name in $("${ZG_CROSS}readelf" -d "$1" 2>/dev/null | sed -n 's/.*(NEEDED).*\[\(.*\)]/\1/p'); do
        [[ -e $WORK/root/lib/$name ]] && continue
        file=$(find_in_sysroots "$name" {,usr/}lib{/s390x-linux-gnu,}) &&
            cp "$file" "$WORK/root/lib/$name" && guest_libraries "$file" || return
    done
}

# guest_install FILE [NAME]: an s390x program or a script, into the guest's PATH.
guest_install() {
    install -m 755 "$1" "$WORK/root/usr/bin/${2:-${1##*/}}" && guest_libraries "$1"
}

# guest_program NAME: a program of the guest's Debian packages.
guest_program() {
    local file
    file=$(find_in_sysroots "$1" {,usr/}{s,}bin) && guest_install "$file" "$1"
}

# guest_cc NAME ARG...: cross-compiles a program into the guest's PATH.
guest_cc() {
    "${ZG_CROSS}gcc" -std=gnu11 -D_GNU_SOURCE -O2 -march=z10 -Wall -Wextra -Werror -s -pthread \
        -I"$ZG_ROOT" -o "$WORK/root/usr/bin/$1" "${@:2}" && guest_libraries "$WORK/root/usr/bin/$1"
}

# guest_file FILE [PATH]: copies a file or folder into the guest, by default to the case's folder.
guest_file() {
    local target=$WORK/root/${2:-cases/${CASE#*/}/${1##*/}}
    mkdir -p "${target%/*}" && cp -rL "$1" "$target"
}

# guest_module NAME...: copies modules, and those they depend on, for the guest's modprobe.
guest_module() {
    local release name verb file root
    [[ $ZG_MODULE_ROOT != none ]] || return 0 # A kernel of the user's own, with all built in
    release=$(dirname "$ZG_MODULE_ROOT"/lib/modules/*/modules.dep) && release=${release##*/}
    for name; do
        root=$ZG_MODULE_ROOT
        if [[ $root == "$ZG_CACHE/kernel" && $ZG_EXTRA_MODULES == *" $name "* ]]; then
            need_extra_modules && root=$ZG_CACHE/kernel-extra || return
        fi
        modprobe -C /dev/null -d "$root" -S "$release" -D "$name" >"$WORK/depends" || return
        while read -r verb file _; do
            [[ $verb == insmod ]] || continue
            install -D -m 644 "$file" "$WORK/root/lib/modules/${file##*/lib/modules/}" || return
        done <"$WORK/depends"
    done
}

# pack_initramfs: uncompressed, because the guest would spend seconds on inflating it.
pack_initramfs() {
    local folder
    for folder in "$WORK"/root/lib/modules/*/; do
        [[ -d $folder ]] || continue
        touch "$folder"/modules.{order,builtin,builtin.modinfo}
        depmod -b "$WORK/root" "$(basename "$folder")" || return
    done
    (cd "$WORK/root" && find . | cpio -o -H newc -R 0:0 --quiet) >"$WORK/initramfs"
}
