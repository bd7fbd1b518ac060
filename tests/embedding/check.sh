#!/usr/bin/env bash
# check.sh CASE: builds or loads ibs as a user would, in a folder outside the checkout. CMakeLists.txt sets the IBS_
# variables.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
source=$here/../..
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
prefix=$scratch/prefix
IFS=: read -ra parts <<<"$IBS_PARTS"
IFS='|' read -ra same_petsc <<<"$IBS_SAME_PETSC"
unset LD_LIBRARY_PATH MAKEFLAGS

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

expect_in() { grep -qF -- "$2" <(tr -s ' \n' ' ' <"$1") || fail "no '$2' in: $(cat "$1")"; }

# Nothing may remember the prefix, so it is moved.
install_ibs() {
  cmake --install "$IBS_BUILD" --prefix "$scratch/first" >/dev/null
  mv "$scratch/first" "$prefix"
  cp "$here"/*.c .
}

run_consumer() { "$IBS_MPIEXEC" -n 2 "$1" -ksp_type fgmres -ksp_rtol 1e-12 -pc_type ibs4; }

case_exports() {
  install_ibs
  for part in "" "${parts[@]}"; do
    library=$prefix/lib/libibs${part:+_$part}.so
    if [ -n "$part" ]; then
      headers=("$prefix/include/ibs/$part.h")
    else
      mapfile -t headers < <(find "$prefix/include/ibs" -name '*.h' ! -name io.h ! -name spectrum.h)
    fi
    diff <(sed -nE 's/^IBS_EXTERN [^([]*[ *]([A-Za-z0-9_]+)[([].*/\1/p' "${headers[@]}" | sort) \
      <(nm -D --defined-only "$library" | awk '{print $3}' | sort) || fail "$library: declared (<) or exported (>) only"
    readelf -d "$library" >dynamic
    expect_in dynamic "[$(basename "$library").0.1]" # which the programs of the first release ask for
  done
  readelf -d "$prefix/lib/libibs.so" >dynamic
  ! grep -E 'NEEDED.*(slepc|libz)' dynamic || fail "libibs needs more than PETSc's own libraries"
}

case_command() {
  install_ibs
  env -i PATH=/usr/bin:/bin HOME="$scratch" "$prefix/bin/ibs" --version >version # Open MPI 5 needs a home
  expect_in version "$IBS_VERSION"
  ldd "$prefix/bin/ibs" >libraries
  ! grep -F "$IBS_BUILD" libraries || fail "the installed command loads from the build folder"
}

case_pkg_config() {
  install_ibs
  export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
  modules=(ibs) flags=(-std=c99 -Wall -Wextra -Werror)
  for part in "${parts[@]}"; do
    modules+=("ibs_$part") flags+=("-DWITH_${part^^}")
  done
  read -ra found < <(pkg-config --cflags --libs "${modules[@]}")
  # Each header stands alone, and is C99 to the letter; PETSc's and MPI's are not ours to judge.
  read -ra includes < <(pkg-config --cflags ibs | sed 's/ -I/ -isystem /g')
  for header in "$prefix"/include/ibs/*.h; do
    printf '#include "%s"\nint main(void) { return 0; }\n' "$header" |
      cc "${flags[@]}" -pedantic "${includes[@]}" -fsyntax-only -x c -
  done
  cc "${flags[@]}" "${includes[@]}" consumer.c "${found[@]}" -o consumer
  run_consumer ./consumer
}

case_find_package() {
  install_ibs
  cp "$here/find_package/CMakeLists.txt" .
  cmake -B build -DCMAKE_PREFIX_PATH="$prefix" -DPARTS="${IBS_PARTS//:/;}"
  cmake --build build
  run_consumer build/consumer
  ! cmake -B build -DPARTS=nothing >log 2>&1 || fail "a component that does not exist was found"
  expect_in log "without the component nothing"
}

case_petsc_makefile() {
  install_ibs
  cp "$here/petsc_makefile/makefile" .
  make consumer IBS_DIR="$prefix" PETSC_DIR="$IBS_PETSC_DIR" PETSC_ARCH="$IBS_PETSC_ARCH"
  run_consumer ./consumer
}

case_dll_append() {
  install_ibs
  read -ra found < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs ibs | sed 's/ -libs / /')
  cc reload.c "${found[@]}" -o reload
  "$IBS_MPIEXEC" -n 2 ./reload -dll_append "$prefix/lib/libibs.so" >log
  [ "$(grep -c 'type: ibs4' log)" = 3 ] || fail "ibs4 was not there three times: $(cat log)"
}

# The repository holds the files as they are now, committed or not. SLEPc is left out, to show that the core builds so.
case_fetch_content() {
  git init -q -b main repository
  cp -r "$source"/{CMakeLists.txt,include,src} repository
  git -C repository add .
  git -C repository -c user.name=test -c user.email= -c commit.gpgsign=false commit -qm "Copy the sources"
  cp "$here"/{consumer.c,fetch_content/CMakeLists.txt} .
  cmake -B build -DURL="file://$scratch/repository" -DCMAKE_CXX_FLAGS=-O0 -DIBS_SLEPC=OFF -DCMAKE_UNITY_BUILD=ON \
    "${same_petsc[@]}"
  cmake --build build --target consumer --parallel 2
  run_consumer build/consumer
}

case_left_out() {
  cmake -S "$source" -B build -DIBS_SLEPC=OFF -DCMAKE_DISABLE_FIND_PACKAGE_{Catch2,ZLIB}=ON "${same_petsc[@]}" >log 2>&1 ||
    fail "$(cat log)"
  for missing in SLEPc Catch2 zlib; do expect_in log "without $missing"; done
}

# expect_refusal PETSCCONF MESSAGE
expect_refusal() {
  mkdir -p petsc/{include,lib/pkgconfig}
  printf 'Name: PETSc\nDescription: a mock\nVersion: 3.18.0\nCflags: -I%s/petsc/include\n' "$scratch" \
    >petsc/lib/pkgconfig/PETSc.pc
  printf '%b' "$1" >petsc/include/petscconf.h
  ! cmake -S "$source" -B build -DPETSC_DIR="$scratch/petsc" -DPETSC_ARCH= >log 2>&1 || fail "accepted: $1"
  expect_in log "$2"
}

case_refusals() {
  expect_refusal '#define PETSC_USE_COMPLEX 1\n#define PETSC_USE_REAL_DOUBLE 1\n' "needs a PETSc with real scalars"
  expect_refusal '#define PETSC_USE_REAL_SINGLE 1\n' "needs a PETSc in double precision"
  ! cmake -S "$source" -B build -DPETSC_DIR= -DIBS_PETSC_MODULE=absent >log 2>&1 || fail "accepted no PETSc"
  expect_in log "conda install"
  rm -r build
  ! cmake -S "$source" -B build -DPETSC_DIR="$scratch/nowhere" >log 2>&1 || fail "accepted a PETSC_DIR without PETSc"
  expect_in log "holds no built PETSc"
  read -ra includes < <(pkg-config --cflags "$IBS_BUILD/ibs.pc")
  for flag in -ffast-math -Ofast -ffinite-math-only; do
    ! c++ "$flag" "${includes[@]}" -E "$source/src/petsc/compat.h" >/dev/null 2>log || fail "accepted $flag"
    expect_in log "cannot be compiled with -ffast-math"
  done
}

"case_$1"
