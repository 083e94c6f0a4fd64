# A brief run with a fixed seed. FUZZ_OPTIONS replaces that, as in FUZZ_OPTIONS=-max_total_time=1200.
source .ci/build.sh
build_sanitized
"$WORK/sanitizers/tests/c/fuzz" -max_len=512 -len_control=0 -timeout=60 -verbosity=0 \
  -print_funcs=0 -print_final_stats=1 -artifact_prefix="$WORK/" ${FUZZ_OPTIONS:--seed=1 -runs=20000}
