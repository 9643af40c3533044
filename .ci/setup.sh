# Shared by the run scripts, which source it. Builds go under .build/ at the top of the project.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Installs the Debian packages that are missing. The package manager is left alone when none is.
need() {
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        echo "opim: this is not a Debian system. If the build fails, install the equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "opim: installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# FLINT 3 contains Arb, and the systems that have it drop Arb's own package.
arb_package=libflint-arb-dev arb_libraries=(-lflint-arb -lflint)
if [[ $(apt-cache policy libflint-dev 2>/dev/null) =~ Candidate:\ [3-9] ]]; then
    arb_package=libflint-dev arb_libraries=(-lflint)
fi
build_packages=(g++ cmake ninja-build ccache libboost-dev libmpfr-dev "$arb_package")
jobs=$(getconf _NPROCESSORS_ONLN)

# configure NAME [CMAKE OPTION...] prepares .build/NAME, and sets $build to it.
configure() {
    build=$root/.build/$1
    shift
    local tools=()
    if command -v ninja >/dev/null; then tools+=(-G Ninja); fi
    if command -v ccache >/dev/null; then tools+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
    cmake -S "$root" -B "$build" "${tools[@]}" -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE=-O2 \
        -DCMAKE_EXPORT_COMPILE_COMMANDS=ON --log-level=WARNING "$@" >/dev/null
}

# compile [TARGET...] builds in $build, and keeps standard output for the programs.
compile() {
    cmake --build "$build" --parallel "$jobs" ${1:+--target "$@"} >&2
}
