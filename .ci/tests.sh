# The README's test command. It includes the C tests and the C, Cython and Numba consumers.
source .ci/cache.sh
pip install --quiet ".[test]"
pytest -q -rs --durations=5
