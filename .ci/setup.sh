# Installs the Debian packages that are missing, and makes a venv with the tools.
packages=(
  ccache clang g++ git libclang-rt-dev musl-tools pkgconf
  # ARM Linux
  gcc-aarch64-linux-gnu gcc-arm-linux-gnueabihf libc6-dev-arm64-cross libc6-dev-armhf-cross qemu-user
  # Cortex-M7
  gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
  # Windows
  gcc-mingw-w64-x86-64-win32 libwine-dev lld llvm wine wine64
)
missing=()
for package in "${packages[@]}"; do
  [ "$(dpkg-query -W -f '${db:Status-Status}' $package 2>/dev/null)" = installed ] ||
    missing+=($package)
done
if [ ${#missing[@]} -gt 0 ]; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

[ -d "$WORK/venv" ] || python3 -m venv "$WORK/venv"
"$WORK/venv/bin/pip" install --quiet -r .ci/requirements.txt
