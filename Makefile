# Works alone, through pkg-config. ./configure writes build/config.mk to override what is here.
# Set a WITH_ variable to "no" to leave a library out; BUILD names another output directory.

BUILD ?= build
-include build/config.mk

VERSION := $(shell sed -n 's/^.define GPFDIST_VERSION "\(.*\)"/\1/p' src/config/version.h)
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

prefix ?= /usr/local
exec_prefix ?= $(prefix)
bindir ?= $(exec_prefix)/bin
datarootdir ?= $(prefix)/share
mandir ?= $(datarootdir)/man
sysconfdir ?= $(prefix)/etc

found = $(shell $(PKG_CONFIG) --exists $1 2>/dev/null && echo yes || echo no)
has_header = $(shell $(CC) $(CPPFLAGS) -E -include $1 -x c /dev/null >/dev/null 2>&1 \
	&& echo yes || echo no)

PACKAGES := libevent_core zlib yaml-0.1
FEATURES := zlib

# $(call optional,NAME,pkg-config package,name in --version)
define optional
ifndef WITH_$1
WITH_$1 := $$(call found,$2)
endif
ifeq ($$(WITH_$1),yes)
PACKAGES += $2
DEFINES += -DHAVE_$1
FEATURES += $3
endif
endef
$(eval $(call optional,ISAL,libisal,isa-l))
$(eval $(call optional,ZSTD,libzstd,zstd))
$(eval $(call optional,XZ,liblzma,xz))
$(eval $(call optional,LZ4,liblz4,lz4))
$(eval $(call optional,SNAPPY,snappy,snappy))
$(eval $(call optional,BROTLI,libbrotlidec,brotli))
$(eval $(call optional,LIBARCHIVE,libarchive,libarchive))
$(eval $(call optional,OPENSSL,openssl,openssl))

# bzip2 has no pkg-config file on Debian.
ifndef WITH_BZIP2
WITH_BZIP2 := $(call has_header,bzlib.h)
endif
ifeq ($(WITH_BZIP2),yes)
DEFINES += -DHAVE_BZIP2
EXTRA_LIBS += -lbz2
FEATURES += bzip2
endif

WARNINGS := -Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wundef -Wvla -Werror=unused-result $(WERROR)
HARDENING ?= -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 -fstack-protector-strong \
	-fstack-clash-protection $(if $(findstring x86_64,$(shell $(CC) -dumpmachine)),-fcf-protection)
PREPROCESS := -std=c11 -Isrc -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 $(DEFINES) \
	-DBUILD_FEATURES='"$(FEATURES)"' $(shell $(PKG_CONFIG) --cflags $(PACKAGES)) $(CPPFLAGS)
COMPILE = $(CC) $(PREPROCESS) $(WARNINGS) $(HARDENING) -fPIE -pthread $(CFLAGS)
# Greenplum puts its own, older libraries in LD_LIBRARY_PATH. Only the old kind of run path comes
# before that variable, and it holds for the libraries' own libraries too.
LIBRARY_DIRECTORIES ?= $(patsubst -L%,%,$(filter -L%,$(LDFLAGS) $(LIBS) $(FLIGHT_LIBS) $(COPY_LIBS))) \
	$(dir $(realpath $(shell $(CC) -print-file-name=libc.so.6)))
RUN_PATH = -Wl,--disable-new-dtags $(foreach d,$(abspath $(LIBRARY_DIRECTORIES)),-Wl,-rpath,$d)
LINK = $(CC) $(CFLAGS) -pie -pthread -Wl,-z,relro,-z,now,-z,noexecstack,--as-needed $(RUN_PATH) \
	$(LDFLAGS)
LIBS := $(shell $(PKG_CONFIG) --libs $(PACKAGES)) $(EXTRA_LIBS) $(LDLIBS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $1))
# A program, and the copy of it for `make portable`.
linked = $(BUILD)/$1 $(BUILD)/portable/$1
LAYERS := daemon server session blocks source sink paths transform net wire rows codec config base
LIBRARY := $(BUILD)/libgpfdist.a
COLUMNAR_LIBRARY := $(BUILD)/libcolumnar.a
PROGRAMS := $(BUILD)/gpfdist $(BUILD)/gpfdist-client $(BUILD)/gpfdist-convert

.PHONY: all clean packages
.DELETE_ON_ERROR:
.SECONDARY:
.DEFAULT_GOAL := all

-include src/flight/build.mk src/copy/build.mk

all: $(PROGRAMS)

packages:
	@$(PKG_CONFIG) --print-errors --exists $(PACKAGES) || \
		{ echo "A required library is missing; scripts/install-packages installs it." >&2; exit 1; }

# Rewritten only when the flags change, so that a change rebuilds everything.
$(BUILD)/flags: packages
	@mkdir -p $(@D)/portable
	@echo '$(subst ',,$(COMPILE) $(LINK) $(LIBS))' > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# -MT, because BUILD may be spelled another way next time, and a changed header would be missed.
$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	$(if $(wildcard $(@D)),,@mkdir -p $(@D))
	$(COMPILE) $(OBJECT_FLAGS) -pipe -MMD -MP -MT '$$(BUILD)/obj/$*.o' -c -o $@ $<

$(BUILD)/obj/src/server/status_pages.o: src/server/status.html

$(LIBRARY): $(call objects,$(LAYERS:%=src/%/*.c) $(LAYERS:%=src/%/*/*.c))
$(COLUMNAR_LIBRARY): $(call objects,src/columnar/*.c src/columnar/*/*.c)
$(LIBRARY) $(COLUMNAR_LIBRARY):
	rm -f $@
	$(AR) rcs $@ $^

$(call linked,gpfdist): $(call objects,src/main.c) $(LIBRARY)
	$(LINK) -o $@ $^ $(LIBS)

$(call linked,gpfdist-client): $(call objects,src/client/*.c src/describe/*.c) $(LIBRARY)
	$(LINK) -o $@ $^ $(LIBS)

$(call linked,gpfdist-convert): $(call objects,src/convert/*.c) $(COLUMNAR_LIBRARY) $(LIBRARY)
	$(LINK) -o $@ $^ $(LIBS)

clean:
	find $(BUILD) -mindepth 1 -maxdepth 1 ! -name config.mk -exec rm -rf {} +

-include scripts/install.mk
-include tests/tests.mk
-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
