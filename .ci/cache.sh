# Sourced by the jobs that build the same core again and again, each time in another folder.
export CMAKE_C_COMPILER_LAUNCHER=ccache CCACHE_DIR=$WORK/ccache CC=gcc
# ccache knows a file by its preprocessed text, which -P keeps free of those folders' names.
export CFLAGS="-Xpreprocessor -P"
# The core adds -O3 itself, so it is the same whether or not the build type does too.
export CCACHE_IGNOREOPTIONS=-O3
