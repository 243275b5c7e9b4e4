# shellcheck shell=bash
# Installs what the other scripts need, and only what is missing. Sourced, not run.

ROOT="$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)"
TOOLS="${LIFTGAUGE_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/liftgauge}"
WASM=wasm32-unknown-unknown
TRUNK_VERSION=0.21.14
export PATH="$TOOLS/bin:$ROOT/node_modules/.bin:$PATH"
mkdir -p "$TOOLS/bin"
cd "$ROOT" || exit 1

say() { printf '\033[1m==> %s\033[0m\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
has() { command -v "$1" >/dev/null 2>&1; }

# A blocked download can stall instead of failing. macOS has no `timeout`.
within() {
  local seconds=$1
  shift
  if has timeout; then timeout "$seconds" "$@"; else "$@"; fi
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else has sudo && sudo "$@"; fi
}

apt_install() {
  has apt-get || return 1
  say "Installing with apt: $*"
  as_root apt-get update -qq &&
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

brew_install() {
  has brew || return 1
  say "Installing with Homebrew: $*"
  brew install "$@"
}

has_wasm_target() {
  compgen -G "$(rustc --print sysroot)/lib/rustlib/$WASM/lib/libstd-*.rlib" >/dev/null
}

# Debian ships a compiler with its library source, from which the target builds in a minute.
build_wasm_target_from_debian() {
  apt_install rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web lld-22 || return 1
  say "Building the WebAssembly standard library with Debian's Rust"
  local scratch libraries tool
  scratch="$(mktemp -d)"
  libraries="$(/usr/bin/rustc --print sysroot)/lib/rustlib/$WASM/lib"
  (
    cd "$scratch" && unset CARGO_TARGET_DIR &&
      /usr/bin/cargo init -q --lib --vcs none --name empty &&
      env PATH="/usr/bin:$PATH" RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zforce-unstable-if-unmarked -Cembed-bitcode=yes" \
        cargo build -q --release --target "$WASM" -Zbuild-std=std,panic_abort &&
      cd "target/$WASM/release/deps" && rm -f libempty-* &&
      as_root mkdir -p "$libraries" && as_root cp ./*.rlib ./*.rmeta "$libraries"
  ) || return 1
  rm -rf "$scratch"
  for tool in rustc rustdoc rustfmt cargo cargo-clippy cargo-fmt clippy-driver; do
    ln -sf "/usr/bin/$tool" "$TOOLS/bin/$tool"
  done
  hash -r
}

need_rust() {
  has cargo || fail "Rust is missing. Install it from https://rustup.rs and run this again."
  if ! has_wasm_target; then
    say "Installing Rust's $WASM target"
    { has rustup && within 120 rustup target add "$WASM"; } || build_wasm_target_from_debian ||
      fail "Could not install the $WASM target, with rustup or from Debian's packages."
  fi
  if [ -L "$TOOLS/bin/rustc" ]; then export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22; fi
}

need_rust_linters() {
  cargo clippy --version >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1 && return
  say "Installing clippy and rustfmt"
  rustup component add clippy rustfmt || fail "Could not install clippy and rustfmt."
}

# need_cargo_tool BINARY CRATE VERSION [cargo install flags]
need_cargo_tool() {
  local binary=$1 crate=$2 version=$3
  shift 3
  [ "$("$binary" --version 2>/dev/null)" = "$binary $version" ] && return
  say "Installing $binary $version into $TOOLS (a few minutes, once)"
  CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
    cargo install -q --force --root "$TOOLS" --bin "$binary" "$@" "$crate@$version" ||
    fail "Could not install $crate $version."
  hash -r
}

need_node() {
  has npm || brew_install node || apt_install nodejs npm || true
  has npm || fail "Could not install Node.js. Install version 20 or later from https://nodejs.org."
  [ "$(node -p 'parseInt(process.versions.node)')" -ge 20 ] ||
    fail "Node.js $(node --version) is too old. Install version 20 or later from https://nodejs.org."
  cmp -s package-lock.json node_modules/.installed && return
  say "Installing wasm-opt, Playwright and the linters into node_modules"
  npm ci --silent --no-audit --no-fund || fail "Could not install the npm packages."
  cp package-lock.json node_modules/.installed
}

# The generator must match the library to the patch version.
need_wasm_bindgen() {
  need_cargo_tool wasm-bindgen wasm-bindgen-cli \
    "$(sed -n '/^name = "wasm-bindgen"$/{n;s/version = "\(.*\)"/\1/p;}' Cargo.lock)"
}

need_site_tools() {
  need_rust
  need_node
  need_cargo_tool trunk trunk "$TRUNK_VERSION" --locked
  need_wasm_bindgen
}

first_program() {
  local program
  for program in "$@"; do
    if [ -n "$program" ] && command -v "$program"; then return; fi
  done
  return 1
}

find_chromium() {
  first_program "${CHROMIUM:-}" chromium google-chrome \
    "$(node -p 'require("@playwright/test").chromium.executablePath()')"
}

is_debian() { grep -qs '^ID=debian' /etc/os-release; }

need_chromium() {
  if ! find_chromium >/dev/null; then
    say "Installing Chromium"
    { is_debian && apt_install chromium fonts-inter; } || playwright install --with-deps chromium || true
  fi
  CHROMIUM="$(find_chromium)" || fail "Could not install Chromium. Install it and set CHROMIUM to its path."
  export CHROMIUM
}

find_firefox() {
  first_program "${FIREFOX:-}" firefox-esr firefox /Applications/Firefox.app/Contents/MacOS/firefox
}

need_firefox() {
  if ! find_firefox >/dev/null; then
    { is_debian && apt_install firefox-esr; } || apt_install firefox || brew_install --cask firefox || true
  fi
  FIREFOX="$(find_firefox)" || fail "Could not install Firefox. Install it and set FIREFOX to its path."
  export FIREFOX
}

# need_python PACKAGE...: a private environment with these packages, as $PYTHON.
need_python() {
  export PYTHON="$TOOLS/python/bin/python"
  if [ ! -x "$TOOLS/python/bin/pip" ]; then
    python3 -m venv "$TOOLS/python" || { apt_install python3-venv && python3 -m venv "$TOOLS/python"; } ||
      fail "Could not set up Python 3. Install it with its venv module."
  fi
  local package
  for package in "$@"; do
    compgen -G "$TOOLS/python/lib/*/site-packages/${package//-/_}-*.dist-info" >/dev/null && continue
    say "Installing $package into $TOOLS/python"
    "$PYTHON" -m pip install -q "$package" || fail "Could not install the Python package $package."
  done
  export PATH="$PATH:$TOOLS/python/bin"
}
