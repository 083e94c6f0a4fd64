# Sourced by the C jobs. build NAME FLAGS [CMAKE OPTIONS] builds in $WORK/NAME; warnings are errors.
build() {
  local folder=$WORK/$1 flags=$2
  shift 2
  CFLAGS=$flags cmake -S . -B "$folder" --log-level=WARNING -DCMAKE_COMPILE_WARNING_AS_ERROR=ON \
    -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@" >/dev/null
  cmake --build "$folder" -- --quiet
}

run_tests() {
  ctest --test-dir "$WORK/$1" --output-on-failure --no-tests=error | grep -v '^ *Start'
}

# test_on TOOLCHAIN [CMAKE OPTIONS] builds the C tests with a file of cmake/toolchains, and runs them.
test_on() {
  local name=$1
  shift
  echo "-- $name"
  build "$name" "" --toolchain "$PWD/cmake/toolchains/$name.cmake" -DLADDERFILL_TESTS=ON "$@"
  run_tests "$name"
}

# Builds the C tests and the fuzzer in $WORK/sanitizers.
build_sanitized() {
  CC=clang build sanitizers \
    "-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer" \
    -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG="-O1 -gline-tables-only" \
    -DLADDERFILL_TESTS=ON -DLADDERFILL_FUZZ=ON
}
