# Style and types. The C compilers' warnings are errors in the jobs that build.
files() { git ls-files --cached --others --exclude-standard -- "$@"; }

pip install --quiet numpy matplotlib # mypy reads their types
status=0
ruff check --output-format=concise . || status=1
ruff format --check . || status=1
mypy || status=1
files '*.pyx' '*.pxi' '*.pxd' | xargs cython-lint || status=1
files '*.c' '*.h' | xargs clang-format --dry-run -Werror || status=1
python .ci/includes.py || status=1
check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml || status=1
exit $status
