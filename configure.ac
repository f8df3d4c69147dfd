AC_PREREQ([2.69])
AC_INIT([gpfdist], m4_esyscmd_s([sed -n 's/^.define GPFDIST_VERSION "\(.*\)"/\1/p' src/config/version.h]))
AC_CONFIG_SRCDIR([src/main.c])

AC_PROG_CC
AC_CHECK_TOOL([PKG_CONFIG], [pkg-config])
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is required])])
for package in libevent_core zlib yaml-0.1; do
    AS_IF([$PKG_CONFIG --exists $package], [],
          [AC_MSG_ERROR([$package is required; scripts/install-packages installs it])])
done

dnl OPTIONAL(flag, the Makefile's variable, a test, what it gives)
m4_define([OPTIONAL], [
AC_ARG_WITH([$1], [AS_HELP_STRING([--without-$1], [leave out $4])], [], [with_$1=auto])
AC_MSG_CHECKING([for $1])
AS_IF([test "$with_$1" = no], [WITH_$2=no],
      [$3], [WITH_$2=yes],
      [test "$with_$1" = yes], [AC_MSG_ERROR([--with-$1 was given, but it was not found])],
      [WITH_$2=no])
AC_MSG_RESULT([$WITH_$2])
AC_SUBST([WITH_$2])])

OPTIONAL([isal], [ISAL], [$PKG_CONFIG --exists libisal], [ISA-L, and use zlib for gzip])
OPTIONAL([zstd], [ZSTD], [$PKG_CONFIG --exists libzstd], [.zst and --compress])
OPTIONAL([bzip2], [BZIP2], [$CC $CPPFLAGS -E -include bzlib.h -x c /dev/null >/dev/null 2>&1], [.bz2])
OPTIONAL([xz], [XZ], [$PKG_CONFIG --exists liblzma], [.xz, .lzma and .lz])
OPTIONAL([lz4], [LZ4], [$PKG_CONFIG --exists liblz4], [.lz4])
OPTIONAL([snappy], [SNAPPY], [$PKG_CONFIG --exists snappy], [.snappy and .sz])
OPTIONAL([brotli], [BROTLI], [$PKG_CONFIG --exists libbrotlidec], [.br])
OPTIONAL([libarchive], [LIBARCHIVE], [$PKG_CONFIG --exists libarchive], [.zip and .tar])
OPTIONAL([openssl], [OPENSSL], [$PKG_CONFIG --exists openssl], [TLS])
OPTIONAL([libpq], [LIBPQ], [$PKG_CONFIG --exists libpq], [gpfdist-copy])
OPTIONAL([flight], [FLIGHT],
         [$PKG_CONFIG --exists libnghttp2 openssl libprotobuf-c && command -v protoc-c >/dev/null],
         [gpfdist-flight])

AC_CONFIG_FILES([build/config.mk:scripts/config.mk.in])
AC_OUTPUT
