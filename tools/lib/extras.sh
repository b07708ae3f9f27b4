# shellcheck shell=bash
# Guest parts that Debian has only as source. They are built unmodified, into the cache.

ZG_EXTRA_MODULES=' pkey paes_s390 ghash_s390 sha3_256_s390 sha3_512_s390 '

# Debian's headers for the cached kernel, with their absolute paths bent into this folder.
fetch_kernel_headers() {
    local release version deb series
    release=$(<"$ZG_CACHE/kernel/release") version=$(<"$ZG_CACHE/kernel/version")
    series=$(cut -d. -f1,2 <<<"$release")
    apt_fetch download "linux-headers-$release=$version" \
        "linux-headers-${release%-s390x}-common=$version" || return
    for deb in *.deb; do dpkg-deb -x "$deb" . && rm "$deb" || return; done
    mkdir -p usr/lib && ln -s "/usr/lib/linux-kbuild-$series" usr/lib &&
        sed -i "s| /usr/src/| $PWD/usr/src/|" "usr/src/linux-headers-$release/Makefile" &&
        ln -s "usr/src/linux-headers-$release" build
}

# kernel_make FOLDER [ARG...]: builds the modules of a Kbuild folder for the guest's kernel.
kernel_make() {
    need_packages linux-kbuild-6.1 make
    need_kernel && cached kernel-headers "Getting the kernel's headers" fetch_kernel_headers &&
        make -C "$ZG_CACHE/kernel-headers/build/" ARCH=s390 "CROSS_COMPILE=$ZG_CROSS" \
            "CC=${ZG_CROSS}gcc" "M=$(realpath "$1")" "${@:2}" modules
}

# Leaves a second module tree: Debian's, with the modules that its configuration leaves out.
build_extra_modules() {
    local release name
    release=$(<"$ZG_CACHE/kernel/release")
    apt_fetch download "linux-source-6.1=$(<"$ZG_CACHE/kernel/version")" && mkdir source &&
        dpkg-deb --fsys-tarfile linux-source*.deb | tar -xO --wildcards '*/linux-source-*.tar.xz' |
        tar -xJ -C source --strip-components=4 --wildcards \
            'linux-source-6.1/arch/s390/crypto' 'linux-source-6.1/drivers/s390/crypto' || return
    rm -f linux-source*.deb source/Makefile
    {
        for name in $ZG_EXTRA_MODULES; do echo "obj-m += $name.o"; done
        echo "pkey-objs := pkey_api.o"
    } >source/Kbuild
    kernel_make source && cp -al "$ZG_CACHE/kernel/lib" . &&
        rm "lib/modules/$release"/modules.{dep,alias,symbols,softdep,devname}* &&
        "${ZG_CROSS}strip" -g source/*.ko &&
        install -D -m 644 -t "lib/modules/$release/updates" source/*.ko && depmod -b . "$release"
}

need_extra_modules() {
    need_packages linux-kbuild-6.1 make
    cached kernel-extra "Building pkey and the other modules that Debian leaves out" \
        build_extra_modules
}

# libica_cc ARG...: in libica's source folder.
libica_cc() {
    local ssl=$ZG_CACHE/userland-libssl-dev/usr
    "${ZG_CROSS}gcc" -O1 -march=z10 -mzarch -w -s -pthread -D_GNU_SOURCE -Iinclude -Isrc/include \
        -I"$ssl/include" -I"$ssl/include/s390x-linux-gnu" "$@" \
        "$ssl/lib/s390x-linux-gnu/libcrypto.so.3" -Wl,--allow-shlib-undefined
}

build_libica() {
    unpack_source libica && (cd src && perl mp.pl mp.S) && mkdir lib bin &&
        libica_cc -shared -fPIC -fvisibility=hidden -DLIBNAME='"libica"' -DLIBICA_CONFDIR='"/etc"' \
            -Wl,--version-script=libica.map,-soname,libica.so.3 -o lib/libica.so.3 \
            src/{ica_api,init,icastats_shared,test_vec,fips,rng}.c src/s390_*.c src/mp.S
}

build_libica_program() {
    local out=$PWD/$1 files=("test/$1.c")
    case $1 in
    icainfo) files=(src/icainfo.c -DVERSION='"3"' -DLIBNAME='"libica"') ;;
    icastats) files=(src/icastats.c src/icastats_shared.c -DICASTATS -DVERSION='"3"' -DLIBNAME='"libica"') ;;
    esac
    cd "$ZG_CACHE/libica" && libica_cc -o "$out" "${files[@]}" lib/libica.so.3
}

# guest_libica [PROGRAM...]: IBM's libica, and icainfo, icastats or programs of its test folder.
# Its headers and test data are under $ZG_CACHE/libica.
guest_libica() {
    local name
    need_packages perl
    need_userland libssl-dev && cached libica "Building libica" build_libica || return
    mkdir -p "$WORK/root/lib" && cp "$ZG_CACHE/libica/lib/libica.so.3" "$WORK/root/lib" &&
        guest_libraries "$WORK/root/lib/libica.so.3" || return
    for name; do
        cached "libica-$name" "Building libica's $name" build_libica_program "$name" &&
            guest_install "$ZG_CACHE/libica-$name/$name" || return
    done
}
