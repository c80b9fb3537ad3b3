# shellcheck shell=bash
# Set-up shared by scripts/run, scripts/test and .ci/run. Source it; it defines functions only.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# The compiler, the Vulkan loader and drivers, and the libraries that winit loads at run time.
# shellcheck disable=SC2034  # used by the scripts that source this file
run_packages=(g++ binutils libvulkan1 mesa-vulkan-drivers libxkbcommon-x11-0 libx11-xcb1 libxcursor1 libxi6)

say() { printf 'deepglass set-up: %s\n' "$*" >&2; }

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

as_root() {
    if [[ $(id -u) == 0 ]]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        say "this needs root and there is no sudo. Run as root: $*"
        return 1
    fi
}

refresh_package_lists() {
    [[ -n ${package_lists_fresh:-} ]] || as_root apt-get update -qq >&2
    package_lists_fresh=yes
}

# install_packages NAME...: installs those that are missing. Without apt, it names them.
install_packages() {
    if ! has_apt; then
        say "no apt here, so nothing is installed. You need your system's equivalent of: $*"
        return
    fi
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == *installed* &&
            $(dpkg-query -W -f '${db:Status-Status}\n' "$package") != not-installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing ${missing[*]}"
    refresh_package_lists
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Debian's libshaderc_combined.a lacks glslang and SPIRV-Tools, so the shaderc crate cannot link to it.
# merge_shaderc_archives FOLDER unpacks the packages, without installing them, and merges their archives there.
merge_shaderc_archives() (
    local output=$1/libshaderc_combined.a packages=(libshaderc-dev glslang-dev spirv-tools) file
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    cd "$work" || return
    if ! apt-get download -qq "${packages[@]}" 2>/dev/null; then
        refresh_package_lists && apt-get download -qq "${packages[@]}" || return
    fi
    # Newer releases keep the SPIRV-Tools archives in a package of their own.
    apt-get download -qq spirv-tools-dev 2>/dev/null || true
    for file in ./*.deb; do dpkg-deb -x "$file" . || return; done
    {
        echo "create merged.a"
        find usr -name '*.a' ! -name libshaderc.a -printf 'addlib %p\n'
        printf 'save\nend\n'
    } | ar -M || return
    c++ -Iusr/include "$root/scripts/lib/shaderc_probe.cpp" merged.a -pthread -o probe && ./probe &&
        mv merged.a "$output"
)

# Makes shaderc linkable for every later cargo command in this checkout.
prepare_shaderc() {
    local folder=$root/.tools/shaderc
    [[ -z ${SHADERC_LIB_DIR:-} && ! -f $folder/ready ]] || return 0
    if ! has_apt; then
        say "the build needs shaderc (the Vulkan SDK has it), or else cmake, git and python3 to compile it"
        return
    fi
    say "unpacking the system's shaderc archives into $folder"
    mkdir -p "$folder" "$root/.cargo"
    if merge_shaderc_archives "$folder"; then
        grep -qs SHADERC_LIB_DIR "$root/.cargo/config.toml" ||
            printf '[env]\nSHADERC_LIB_DIR = { value = ".tools/shaderc", relative = true }\n' >>"$root/.cargo/config.toml"
        # Cargo does not notice that variable, so a build from before the set-up would keep its choice.
        (cd "$root" && cargo clean -q -p shaderc-sys && cargo clean -q --release -p shaderc-sys)
    else
        say "those archives could not compile a shader, so shaderc will be built from source, which takes many minutes"
        install_packages cmake git make python3
    fi
    touch "$folder/ready"
}

require_cargo() {
    command -v cargo >/dev/null && return
    say "cargo was not found. Install Rust with rustup, then run this again."
    return 1
}
