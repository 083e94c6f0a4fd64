# The C tests under AddressSanitizer and UndefinedBehaviorSanitizer, built with Clang.
source .ci/build.sh
build_sanitized
run_tests sanitizers
