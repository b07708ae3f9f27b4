# shellcheck shell=bash disable=SC2034
summary="The tools cope with a vendor's apt source, and with hercules-helper's tree"

# As on a host that has not read its lists yet, and so cannot know whose a source is.
try_vendor() {
    mkdir -p vendor/dists/stable sources lists/partial
    echo "Origin: Vendor" >vendor/dists/stable/Release
    cp /etc/apt/sources.list.d/* sources 2>/dev/null || true
    echo "deb file:$WORK/vendor stable main" >sources/vendor.list
    printf '%s "%s";\n' Dir::Etc::SourceParts "$WORK/sources" Dir::State::Lists "$WORK/lists" \
        Dir::Cache "$WORK" >apt.conf
    APT_CONFIG=$WORK/apt.conf ZGEAR_CACHE=$WORK/cache check "a vendor's source stops nothing" unpack_source hello
    check "Debian's own is used" test -f src/hello.c
    is "and the vendor's is not" "$(grep -c vendor cache/apt/sources.list)" 0
    mv cache moved && mkdir again
    (cd again && ZGEAR_CACHE=$WORK/moved check "a cache that was moved goes on working" unpack_source hello)
    rm -rf moved
}

try_helper_tree() {
    mkdir -p tree/build
    touch tree/hercules.h tree/build/{config.h,Makefile,hercules} && chmod +x tree/build/hercules
    is "Hyperion is found in its tree's build/" \
        "$(HYPERION=tree HYPERION_BUILD='' && choose_host && echo "$ZG_HERCULES")" "$WORK/tree/build/hercules"
}

run() {
    try_vendor
    try_helper_tree
}
