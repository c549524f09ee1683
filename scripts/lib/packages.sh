# shellcheck shell=bash
# Each need_* function returns with its tools on PATH, having installed them if it had to.

if is_root; then
    # Not under root's home, which the server's user cannot enter.
    cache=${TEMPORAL_EXT_CACHE:-/var/cache/temporal_ext}
else
    cache=${TEMPORAL_EXT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/temporal_ext}
fi

apt_get() {
    local sudo=()
    is_root || sudo=(sudo)
    have apt-get && "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@" >&2
}

apt_install() {
    echo "Installing $*" >&2
    { apt_get update && apt_get install -y --no-install-recommends "$@"; } ||
        die "please install these packages, then try again: $*"
}

# conda_install NAME PACKAGE...: makes the environment $cache/NAME, once.
conda_install() {
    local prefix=$cache/$1
    shift
    [ ! -e "$prefix/.complete" ] || return 0
    have micromamba || die "please install micromamba, or put these conda-forge packages on PATH: $*"
    echo "Installing $* into $prefix" >&2
    rm -rf "$prefix"
    (umask 022 && mkdir -p "$cache" && micromamba create -q -y -p "$prefix" -c conda-forge "$@" >&2) ||
        die "please install these conda-forge packages, then try again: $*"
    touch "$prefix/.complete"
}

# need_commands COMMAND[:PACKAGE]...
need_commands() {
    local entry missing=()
    for entry; do
        have "${entry%:*}" || missing+=("${entry#*:}")
    done
    [ ${#missing[@]} = 0 ] || apt_install "${missing[@]}"
}

# need_conda_command COMMAND PACKAGE
need_conda_command() {
    have "$1" && return
    conda_install "$2" "$2"
    PATH=$PATH:$cache/$2/bin
}

server_major() { "$PG_CONFIG" --version 2>/dev/null | sed -E 's/^PostgreSQL ([0-9]+).*/\1/'; }

have_server() {
    have "$PG_CONFIG" && [ -x "$("$PG_CONFIG" --bindir)/postgres" ] &&
        [ -e "$("$PG_CONFIG" --includedir-server)/postgres.h" ]
} 2>/dev/null

# Points PG_CONFIG at conda-forge's build of a major version, which brings its own compiler.
need_conda_server() {
    conda_install "postgresql-$1" "postgresql=$1" gxx_linux-64 sysroot_linux-64=2.17
    PG_CONFIG=$cache/postgresql-$1/bin/pg_config
}

# The server that PG_CONFIG names, or else the distribution's.
need_server() {
    need_commands make g++ python3
    have_server && return
    [ "$PG_CONFIG" = pg_config ] || die "$PG_CONFIG does not lead to a server and its headers"

    local major
    major=$(server_major) || true
    if [ -z "$major" ]; then
        apt_get update || true
        major=$(apt-cache depends postgresql 2>/dev/null | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p') || true
    fi
    [ -n "$major" ] || die "please install PostgreSQL 15 to 18 (postgresql-NN, postgresql-server-dev-NN)"
    if [ "$major" -ge 15 ]; then
        apt_install "postgresql-$major" "postgresql-server-dev-$major"
    else
        need_conda_server 18
    fi
}

# Names the program of the oldest minor release that the library supports. It is only read, so it needs no libraries.
need_oldest_server() {
    need_server
    need_commands nm:binutils
    local -A oldest=([15]=15.14 [16]=16.10 [17]=17.6 [18]=18.0)
    local release=${oldest[$(server_major)]}
    conda_install "oldest-$release" --no-deps "postgresql==$release"
    export TEMPORAL_EXT_OLDEST_SERVER=$cache/oldest-$release/bin/postgres
}

# Only the distribution's server can load the distribution's PostGIS.
need_postgis() {
    need_server
    local major
    major=$(server_major)
    [ "$("$PG_CONFIG" --bindir)" = "/usr/lib/postgresql/$major/bin" ] || return 0
    [ -e "$("$PG_CONFIG" --sharedir)/extension/postgis.control" ] ||
        apt_install "postgresql-$major-postgis-3" "postgresql-$major-postgis-3-scripts"
}

need_gtest() {
    need_commands make g++
    g++ -E -x c++ -include gtest/gtest.h /dev/null >/dev/null 2>&1 || apt_install libgtest-dev
}

need_genome() {
    need_commands bedtools
    [ -d /usr/share/bedtools/data ] || apt_install bedtools-test
}

# The distribution's Django and SQLAlchemy are too old for psycopg 3.
need_applications() {
    PATH=$PATH:/usr/sbin
    need_commands pgbouncer
    conda_install applications 'psycopg>=3.2' 'django>=5.2' 'sqlalchemy>=2'
    export TEMPORAL_EXT_APPLICATIONS_PYTHON=$cache/applications/bin/python
}

need_valgrind() { need_commands valgrind; }

need_packaging() {
    need_server
    need_commands git dpkg-buildpackage:dpkg-dev dh:debhelper pg_buildext:postgresql-common
}

need_duckdb() { need_conda_command duckdb duckdb-cli; }

need_polars() {
    conda_install polars polars
    export TEMPORAL_EXT_POLARS_PYTHON=$cache/polars/bin/python
}

need_formatters() {
    need_commands clang-format
    need_conda_command ruff ruff
}

need_linters() {
    need_formatters
    need_server
    need_gtest
    need_commands clang-tidy shellcheck
    need_conda_command mypy mypy
}
