#!/bin/sh
# What only a whole process shows: exit codes, the streams, and one message on several ranks.
# Usage: process.sh IBS MPIEXEC RANKS_FLAG
set -u
ibs=$1 mpiexec=$2 ranks_flag=$3
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder" || exit 1

fail() {
  echo "FAILED: $*"
  cat out err
  exit 1
}

# expect CODE RANKS ARGUMENT...
expect() {
  code=$1 ranks=$2
  shift 2
  if [ "$ranks" -gt 1 ]; then set -- "$mpiexec" "$ranks_flag" "$ranks" "$ibs" "$@"; else set -- "$ibs" "$@"; fi
  "$@" >out 2>err
  [ $? -eq "$code" ] || fail "$* should exit with $code"
}

once() { [ "$(grep -c -e "$2" "$1")" -eq 1 ] || fail "$1 should have one line with $2"; }

one_message() {
  once err '^ibs: '
  once err "$1"
  if [ -s out ] || grep -q -e 'PETSC ERROR' -e MPI_ABORT err; then fail "there should be no other output"; fi
}

printf '1 0\n0 1\n1 1\n' >a.txt
printf '1\n2\n3\n' >b.txt
printf '2 0\n' >large.txt

expect 0 2 --version
once out '^ibs [0-9]'
expect 0 1 --help
once out '^  tls '
expect 0 1 solve --help
once out '^  -remove_rows '
expect 1 1 slove
one_message 'unknown command "slove"; did you mean solve?'

# An error of rank 0's parser, and one that PETSc raises inside the library.
printf '1\n2\nNaN\n' >nan.txt
expect 1 3 solve -A a.txt -b nan.txt
one_message 'nan.txt, line 3: .*NaN'
expect 1 2 solve -A a.txt -b b.txt -pc_type ibs5
one_message '^ibs: .*PC type ibs5'
expect 1 1 solve -A a.txt -b b.txt -ils_max_it 1e3
one_message '^ibs: -ils_max_it: .*1e3'

expect 3 2 solve -A1 a.txt -b1 b.txt -A2 large.txt -malloc_dump
once out '^status  *stationary_point$'
if grep -q ' bytes ' out err; then fail "memory was left behind"; fi

# An output on standard output has that stream to itself.
printf '4 0\n0 2\n' >diagonal.txt
printf '2\n1\n' >two.txt
expect 0 2 solve -A diagonal.txt -b two.txt -o - -ils_monitor
[ "$(cat out)" = "$(printf '0.5\n0.5')" ] || fail "standard output should hold x alone"
once err '^status  *minimizer$'
expect 0 1 convert -A a.txt -o /dev/stdout
[ "$(cat out)" = "$(tr ' ' , <a.txt)" ] || fail "standard output should hold the matrix alone"

# A summary that cannot be written may have held the only copy of x.
for command in "solve -A a.txt -b b.txt" "tls -A a.txt -b b.txt" "convert -A a.txt -o a.csv" --help; do
  [ -w /dev/full ] || { echo "SKIPPED: there is no /dev/full" && break; }
  : >out
  "$ibs" $command >/dev/full 2>err
  [ $? -eq 1 ] || fail "$command should exit with 1 if standard output is full"
  one_message 'standard output: cannot write'
done

# A slow pipe keeps the run waiting past the two seconds after which progress is shown.
mkfifo slow
{ sleep 2.6 && cat b.txt; } >slow &
expect 0 1 solve -A a.txt -b slow -progress
grep -q 'ibs: 2 s, reading' err || fail "there should be a progress line"
once out '^x  *1 2$'
