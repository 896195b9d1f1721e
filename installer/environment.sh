# Sourced by the scripts beside it: the system libraries and the Python environment.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${TL4D_VENV:-$root/.venv}

# What Qt's X11 plug-in and VTK load at run time, by their Debian and Ubuntu names.
window_packages=(
  fonts-dejavu-core libdbus-1-3 libegl1 libfontconfig1 libgl1 libgl1-mesa-dri libglib2.0-0
  libglx-mesa0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0
  libxcb-render-util0 libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0
)

is_installed() {
  # Newer releases add "t64" to some names.
  [[ $(dpkg-query -W -f='${db:Status-Abbrev}' "$1" "${1}t64" 2>/dev/null) == *ii* ]]
}

need_packages() {
  command -v dpkg-query >/dev/null || return 0
  local missing=() name
  for name in "$@"; do is_installed "$name" || missing+=("$name"); done
  ((${#missing[@]})) || return 0
  if (($(id -u) != 0)); then
    echo "Some system packages are missing. Install them, and run this again:" >&2
    echo "  sudo apt-get update && sudo apt-get install -y ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing ${missing[*]}" >&2
  apt-get update -qq >&2
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs the checkout, with the extras in $1, unless that is already done.
need_environment() {
  local python=${PYTHON:-python3} wanted
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "TL4D needs Python 3.11 or later. Set PYTHON to one." >&2
    exit 1
  }
  if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
    "$python" -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
    "$python" -m venv "$venv"
  fi
  wanted="$root $(cksum <"$root/pyproject.toml")"
  if [[ $(cat "$venv/installed$1" 2>/dev/null) != "$wanted" ]]; then
    echo "Installing TL4D into $venv" >&2
    "$venv/bin/python" -m pip install --quiet --editable "$root$1" >&2
    echo "$wanted" >"$venv/installed$1"
  fi
}
