# shellcheck shell=bash
# Set-up shared by the scripts and .ci/run. Source it; it defines functions only.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# The compiler, the Vulkan loader and drivers, and the libraries that winit loads at run time.
# shellcheck disable=SC2034  # used by the scripts that source this file
run_packages=(g++ binutils libvulkan1 mesa-vulkan-drivers libxkbcommon-x11-0 libx11-xcb1 libxcursor1 libxi6)

say() { printf 'deepglass: %s\n' "$*" >&2; }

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

# unpack_packages NAME...: into the current folder, without installing them.
unpack_packages() {
    local file
    if ! apt-get download -qq "$@" 2>/dev/null; then
        refresh_package_lists && apt-get download -qq "$@" || return
    fi
    for file in ./*.deb; do dpkg-deb -x "$file" . && rm "$file" || return; done
}

# Debian's libshaderc_combined.a lacks glslang and SPIRV-Tools, so the shaderc crate cannot link to it.
# merge_shaderc_archives FOLDER unpacks the packages, without installing them, and merges their archives there.
merge_shaderc_archives() (
    local output=$1/libshaderc_combined.a
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    cd "$work" || return
    unpack_packages libshaderc-dev glslang-dev spirv-tools || return
    # Newer releases keep the SPIRV-Tools archives in a package of their own.
    unpack_packages spirv-tools-dev 2>/dev/null || true
    {
        echo "create merged.a"
        find usr -name '*.a' ! -name libshaderc.a -printf 'addlib %p\n'
        printf 'save\nend\n'
    } | ar -M || return
    c++ -Iusr/include "$root/scripts/lib/shaderc_probe.cpp" merged.a -pthread -o probe && ./probe &&
        mv merged.a "$output"
)

# Cargo does not notice where shaderc comes from, so an earlier build would keep its choice.
forget_shaderc() { (cd "$root" && cargo clean -q -p shaderc-sys && cargo clean -q --release -p shaderc-sys); }

# Makes shaderc linkable for every later cargo command in this checkout. The user's own, or the Vulkan SDK's, comes first.
prepare_shaderc() {
    local folder=$root/.tools/shaderc settings=$root/.cargo/config.toml
    [[ -z ${SHADERC_LIB_DIR:-} ]] || return 0
    if [[ -n ${VULKAN_SDK:-} ]] && compgen -G "$VULKAN_SDK/[lL]ib/*shaderc*" >/dev/null; then
        if grep -qs '^SHADERC_LIB_DIR.*\.tools/shaderc' "$settings"; then
            say "taking shaderc from the Vulkan SDK from now on"
            grep -v '^SHADERC_LIB_DIR.*\.tools/shaderc' "$settings" >"$settings.new" || true
            mv "$settings.new" "$settings"
            rm -rf "$folder"
            forget_shaderc
        fi
        return
    fi
    [[ ! -f $folder/ready ]] || return 0
    if ! has_apt; then
        say "the build needs shaderc (the Vulkan SDK has it), or else cmake, git and python3 to compile it"
        return
    fi
    say "unpacking the system's shaderc archives into $folder"
    mkdir -p "$folder" "$root/.cargo"
    if merge_shaderc_archives "$folder"; then
        grep -qsx '\[env\]' "$settings" || echo '[env]' >>"$settings"
        grep -q SHADERC_LIB_DIR "$settings" ||
            sed -i '/^\[env\]$/a SHADERC_LIB_DIR = { value = ".tools/shaderc", relative = true }' "$settings"
        forget_shaderc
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

# A second Vulkan driver, from Chromium's package. It fails where there is no such package.
prepare_swiftshader() (
    local folder=$root/.tools/swiftshader
    [[ ! -f $folder/vk_swiftshader_icd.json ]] || return 0
    has_apt || return
    say "unpacking SwiftShader into $folder"
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    cd "$work" && unpack_packages chromium-common && mkdir -p "$folder" &&
        mv usr/lib/chromium/libvk_swiftshader.so usr/lib/chromium/vk_swiftshader_icd.json "$folder"
)

# The full path of the folder that cargo builds in.
build_folder() { (cd "$root" && mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd); }

# Builds the program for this machine, and sets `program` to it.
build_program() {
    require_cargo
    install_packages "${run_packages[@]}"
    prepare_shaderc
    program=$(build_folder)/release/deepglass
    [[ -e $program ]] || say "building. The first time, that takes about 6 minutes on two cores"
    (cd "$root" && cargo build --release --locked)
}

# The same for Windows. It sets `windows_program`.
build_windows_program() {
    local target=x86_64-pc-windows-gnu
    require_cargo
    install_packages "${run_packages[@]}" gcc-mingw-w64-x86-64-posix
    prepare_shaderc
    [[ -d $(cd "$root" && rustc --print target-libdir --target $target) ]] || (cd "$root" && rustup target add $target)
    windows_program=$(build_folder)/$target/release/deepglass.exe
    [[ -e $windows_program ]] || say "building for Windows. The first time, that takes about 5 minutes on two cores"
    (cd "$root" && cargo build --release --locked --target $target)
}

# cargo_for_tests COMMAND ARGUMENT...: with the release build's dependencies, and a program of its own.
cargo_for_tests() (
    local folder
    folder=$(build_folder)
    cd "$root" && CARGO_BUILD_BUILD_DIR=$folder exec cargo "$1" --locked --release \
        --config scripts/lib/test-profile.toml --target-dir "$folder/test" "${@:2}"
)
