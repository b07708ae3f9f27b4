# shellcheck shell=bash disable=SC2034
# Chooses the Hercules to use, and builds zgear for it.

ZG_BUILD_PACKAGES=(autoconf automake autotools-dev libtool make gcc libc6-dev pkgconf check libssl-dev
    zlib1g-dev libbz2-dev libdeflate-dev nettle-dev libslirp-dev libglib2.0-dev libvdeplug-dev
    libjansson-dev dpkg-dev)
# What the Check suites run.
ZG_SUITE_PACKAGES=(hercules openssl iproute2 tshark jq python3-cryptography-vectors)

# Sets ZG_HOST (spinhawk or hyperion), ZG_HERCULES, ZG_BUILD, ZG_MODULES and ZGEAR, and puts that
# Hercules' utilities first in PATH.
choose_host() {
    ZG_HOST=spinhawk ZG_HERCULES=hercules ZG_CONFIGURE=()
    ZG_HOST_OPTIONS=("--with-hercules=$ZG_CACHE/hercules-3.13")
    if [[ -n ${HYPERION-} ]]; then
        [[ -f $HYPERION/hercules.h ]] || die "HYPERION=$HYPERION is not a Hyperion source tree"
        HYPERION=$(realpath "$HYPERION")
        # hercules-helper builds in build/.
        [[ -n ${HYPERION_BUILD-} || -f $HYPERION/config.h || ! -d $HYPERION/build ]] ||
            HYPERION_BUILD=$HYPERION/build
        HYPERION_BUILD=$(realpath -m "${HYPERION_BUILD:-$HYPERION}")
        [[ -f $HYPERION_BUILD/config.h && -x $HYPERION_BUILD/hercules ]] ||
            die "Hyperion is not built in $HYPERION_BUILD; build it, or set HYPERION_BUILD"
        local prefix bin=$HYPERION_BUILD
        prefix=$(sed -n 's/^prefix = //p' "$HYPERION_BUILD/Makefile")
        # An installed copy starts faster than the build tree's libtool wrappers.
        [[ $prefix/bin/hercules -nt $HYPERION_BUILD/config.h ]] && bin=$prefix/bin
        ZG_HOST=hyperion ZG_HERCULES=$bin/hercules PATH=$bin:$PATH
        ZG_HOST_OPTIONS=("--with-hercules=$HYPERION" "--with-hercules-build=$HYPERION_BUILD")
    fi
    ZG_BUILD=$ZG_ROOT/build/$ZG_HOST
    ZG_MODULES=$ZG_BUILD/plugins/.libs
    ZGEAR=$ZG_BUILD/zgear
    export ZG_HOST ZG_HERCULES ZG_BUILD ZG_MODULES ZGEAR
}

# Its own config.guess is older than arm64, and its configure insists on a C++ preprocessor, which
# nothing uses.
configure_spinhawk() {
    ZG_SUITE=$ZG_DEFAULT_SUITE unpack_source hercules &&
        cp /usr/share/misc/config.{guess,sub} autoconf && ./configure CXXCPP="gcc -E -x c"
}

need_spinhawk_headers() {
    cached hercules-3.13 "Getting the Hercules 3.13 headers" configure_spinhawk
}

# configure_tree FOLDER OPTION...: configures FOLDER unless it has these options already.
configure_tree() {
    local dir=$1
    shift
    # A warning stops the tests, and then every build in a folder that they have used.
    if [[ -n ${ZG_WERROR-} ]] || grep -qse --enable-werror "$dir/options"; then
        set -- "$@" --enable-werror
    fi
    mkdir -p "$dir" || die "cannot create $dir"
    (
        flock 9
        [[ $ZG_ROOT/configure -nt $ZG_ROOT/configure.ac && -f $ZG_ROOT/Makefile.in ]] && exit
        progress "Generating the build system"
        logged "$ZG_ROOT/build/autoreconf.log" autoreconf -i "$ZG_ROOT"
    ) 9>"$ZG_ROOT/build/autoreconf.lock" || return
    # Cases that run side by side may each want the other host's modules.
    (
        flock 9
        [[ -f $dir/Makefile && -f $dir/options && $(<"$dir/options") == "$*" ]] && exit
        # Make does not notice changed options.
        [[ ! -f $dir/options ]] || make -s -C "$dir" clean >/dev/null 2>&1
        progress "Configuring ${dir#"$ZG_ROOT"/}"
        (cd "$dir" && logged configure.out "$ZG_ROOT/configure" "$@") && echo "$*" >"$dir/options"
    ) 9>"$dir/make.lock"
}

# make_in FOLDER TARGET...
make_in() {
    local dir=$1
    shift
    progress "Building ${1:-everything}${2:+ and more} in ${dir#"$ZG_ROOT"/}"
    # Where Debian's ccache is installed, clones and build folders share their objects.
    PATH=/usr/lib/ccache:$PATH CCACHE_BASEDIR=$ZG_ROOT CCACHE_NOHASHDIR=1 \
        logged "$dir/make.out" flock "$dir/make.lock" make -C "$dir" -j"${ZG_JOBS:-1}" "$@"
}

# make_variable FOLDER TEXT: prints TEXT as that folder's Makefile expands it.
make_variable() {
    make -s -o Makefile -C "$1" --eval "zg-print: ; @printf '%s\\n' $2" zg-print
}

# build_host [TARGET...]: builds in $ZG_BUILD, configured with the options in ZG_CONFIGURE.
build_host() {
    [[ $ZG_HOST == hyperion ]] || need_spinhawk_headers || return
    configure_tree "$ZG_BUILD" "${ZG_HOST_OPTIONS[@]}" "${ZG_CONFIGURE[@]}" &&
        make_in "$ZG_BUILD" "$@"
}

# For guest/hercules.py: builds what a guest uses, in silence if that is done, and prints where it is.
describe_build() {
    local targets=(zgear plugins/zg{dasd,osa,crypto,gdb}.la)
    choose_host
    [[ $ZG_HOST == spinhawk ]] || targets+=(plugins/zgkvm.la)
    if ! make -q -C "$ZG_BUILD" "${targets[@]}" >/dev/null 2>&1; then
        [[ $ZG_HOST == hyperion ]] || need_packages hercules
        need_packages "${ZG_BUILD_PACKAGES[@]}"
        ZG_JOBS=${ZG_JOBS:-$(nproc)} build_host "${targets[@]}" || return
    fi
    printf '%s\n' "$ZG_HOST" "$(command -v "$ZG_HERCULES")" "$ZG_MODULES" "$ZGEAR"
}
