#!/usr/bin/env bash
# Compiles the library to src/engine.wasm.
#
# It uses rustup's wasm32 target. Where that cannot be had, it unpacks Debian's rustc-web under
# target/ (installing it would conflict with rustup) and builds the standard library from source.
# KAO_DEBIAN_RUST=1 takes that way in any case.
set -euo pipefail
cd "$(dirname "$0")/../.."

triple=wasm32-unknown-unknown
target=${CARGO_TARGET_DIR:-$PWD/target}
toolchain=$target/wasm-toolchain
build=(cargo build --locked --profile web --package kao-playground --target "$triple" --target-dir "$target/web")

unpack_debian_rust() {
    if ! command -v apt-get >/dev/null; then
        echo "error: the $triple target is missing; install it with: rustup target add $triple" >&2
        exit 1
    fi
    needs() { apt-cache depends "$1" | awk -v wanted="$2" '$1 == "Depends:" && $2 ~ wanted { print $2 }'; }
    local libraries llvm others
    libraries=$(needs libstd-rust-web-dev '^libstd-rust-web-[0-9]')
    llvm=$(needs "$libraries" '^libllvm')
    others=$(needs "$llvm" '^lib(edit|xml|z3|zstd|ffi)')
    rm -rf "$toolchain"
    mkdir -p "$toolchain/packages"
    # shellcheck disable=SC2086
    (cd "$toolchain/packages" && apt-get download rustc-web libstd-rust-web-dev rust-web-src $libraries $llvm $others)
    for package in "$toolchain"/packages/*.deb; do dpkg-deb --extract "$package" "$toolchain"; done
    rm -r "$toolchain/packages"
    touch "$toolchain/complete"
}

has_target() {
    [ -d "$(rustc --print sysroot)/lib/rustlib/$triple" ] ||
        { [ ! -f "$toolchain/complete" ] && rustup target add "$triple" 2>/dev/null; }
}

if [ -z "${KAO_DEBIAN_RUST:-}" ] && has_target; then
    "${build[@]}"
else
    [ -f "$toolchain/complete" ] || unpack_debian_rust
    host=$(rustc --print host-tuple)
    # Only Debian's compiler gets Debian's libraries; the linker is rustup's, and has its own.
    printf '#!/bin/sh\nLD_LIBRARY_PATH="%s" exec "%s" "$@"\n' \
        "$(echo "$toolchain"/usr/lib/*-linux-gnu)" "$toolchain/usr/bin/rustc" >"$toolchain/rustc"
    chmod +x "$toolchain/rustc"
    RUSTC="$toolchain/rustc" RUSTC_BOOTSTRAP=1 \
        CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER="$(rustc --print sysroot)/lib/rustlib/$host/bin/rust-lld" \
        "${build[@]}" -Zbuild-std=std,panic_abort
fi
cp "$target/web/$triple/web/kao_playground.wasm" playground/src/engine.wasm
