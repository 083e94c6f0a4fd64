# The C tests with musl as the C library, in the two build types that no other job runs with vectors.
source .ci/build.sh
CC=musl-gcc build musl-small "" -DLADDERFILL_TESTS=ON -DCMAKE_BUILD_TYPE=MinSizeRel
run_tests musl-small
# Without optimisation, GCC's intrinsics are macros that draw this warning themselves.
CC=musl-gcc build musl-debug -Wno-sign-conversion -DLADDERFILL_TESTS=ON -DCMAKE_BUILD_TYPE=Debug
run_tests musl-debug
