# install, uninstall, dist, and the three packages: deb, rpm and portable.

unitdir ?= $(prefix)/lib/systemd/system
sysusersdir ?= $(prefix)/lib/sysusers.d
completiondir ?= $(datarootdir)/bash-completion/completions
sampledir ?= $(datarootdir)/gpfdist

NAMES = $(notdir $(PROGRAMS))
SCRIPTS = gpfdist-jsonl-to-csv gpfdist-switch
MANUALS = $(filter-out $(if $(FLIGHT_LIBRARY),,man/gpfdist-flight.1) \
	$(if $(COPY_OBJECTS),,man/gpfdist-copy.1),$(wildcard man/*))
SAMPLES = $(notdir $(wildcard conf/*.yaml))
manual_path = $(mandir)/man$(subst .,,$(suffix $1))/$(notdir $1)

# $(call put,MODE,SOURCE,TARGET)
put = install -D -m $1 $2 "$(DESTDIR)$3"
# Manuals and samples are written with the package's paths, and get those of this installation.
localized = sed 's|/etc/gpfdist|$(sysconfdir)/gpfdist|; s|/usr/share/gpfdist|$(sampledir)|' $1
# $(call put_text,SOURCE,TARGET)
put_text = $(call localized,$1) | $(call put,644,/dev/stdin,$2)
# The administrator's edits are never overwritten.
put_once = test -e "$(DESTDIR)$2" || $(put_text)
# $(call unit,UNIT,CONFIGURATION,DESCRIPTION'S END)
unit = sed 's|@bindir@|$(bindir)|; s|@sysconfdir@|$(sysconfdir)|; s|@NAME@|$2|; s|@SUFFIX@|$3|' \
	conf/gpfdist.service.in | $(call put,644,/dev/stdin,$(unitdir)/$1)

define newline


endef

.PHONY: install uninstall dist deb rpm portable

install: all
	$(foreach p,$(NAMES),$(call put,755,$(BUILD)/$p,$(bindir)/$p)$(newline))
	$(foreach s,$(SCRIPTS),$(call put,755,conf/$s,$(bindir)/$s)$(newline))
	$(call put,755,scripts/make-certificates,$(sampledir)/make-certificates)
	$(foreach m,$(MANUALS),$(call put_text,$m,$(call manual_path,$m))$(newline))
	$(foreach p,$(NAMES),$(call put,644,conf/gpfdist.bash,$(completiondir)/$p)$(newline))
	$(foreach s,$(SAMPLES),$(call put_text,conf/$s,$(sampledir)/$s)$(newline))
	$(call put_once,conf/gpfdist.yaml,$(sysconfdir)/gpfdist/gpfdist.yaml)
	$(call put_once,conf/transforms.yaml,$(sysconfdir)/gpfdist/transforms.yaml)
	$(call put_once,conf/gpfdist.logrotate,$(sysconfdir)/logrotate.d/gpfdist)
	$(call put,644,conf/gpfdist.sysusers,$(sysusersdir)/gpfdist.conf)
	$(call unit,gpfdist.service,gpfdist,)
	$(call unit,gpfdist@.service,%i, (%i))

# Configuration goes only if it was never edited.
remove_unedited = ! $(call localized,conf/$1) | cmp -s - "$(DESTDIR)$(sysconfdir)/$2" || \
	rm "$(DESTDIR)$(sysconfdir)/$2"

uninstall:
	rm -f $(foreach f,$(NAMES:%=$(bindir)/%) $(NAMES:%=$(completiondir)/%) \
		$(SCRIPTS:%=$(bindir)/%) $(foreach m,$(MANUALS),$(call manual_path,$m)) \
		$(SAMPLES:%=$(sampledir)/%) $(sampledir)/make-certificates $(sysusersdir)/gpfdist.conf \
		$(unitdir)/gpfdist.service $(unitdir)/gpfdist@.service,"$(DESTDIR)$f")
	$(call remove_unedited,gpfdist.yaml,gpfdist/gpfdist.yaml)
	$(call remove_unedited,transforms.yaml,gpfdist/transforms.yaml)
	$(call remove_unedited,gpfdist.logrotate,logrotate.d/gpfdist)
	rmdir "$(DESTDIR)$(sampledir)" "$(DESTDIR)$(sysconfdir)/gpfdist" 2>/dev/null || true

DIST = gpfdist-$(VERSION)

# The last commit, with ./configure already generated.
dist:
	rm -rf $(BUILD)/$(DIST)
	mkdir -p $(BUILD)
	git archive --prefix=$(DIST)/ HEAD | tar -x -C $(BUILD)
	cd $(BUILD)/$(DIST) && autoreconf -i && rm -rf autom4te.cache
	tar -czf $(BUILD)/$(DIST).tar.gz --owner=0 --group=0 -C $(BUILD) $(DIST)
	rm -rf $(BUILD)/$(DIST)

# $(call stage,DIRECTORY,UNITS): installs as a distribution's package would.
define stage
$(MAKE) -o all install DESTDIR=$1 prefix=/usr exec_prefix=/usr bindir=/usr/bin \
	datarootdir=/usr/share mandir=/usr/share/man sysconfdir=/etc unitdir=$2
strip $(NAMES:%=$1/usr/bin/%)
find $1/usr/share/man -type f -exec gzip -9n {} +
endef

deb: all
	rm -rf $(BUILD)/deb
	$(call stage,$(BUILD)/deb/debian/gpfdist,/lib/systemd/system)
	scripts/make-deb $(BUILD)/deb $(VERSION)

rpm: all
	rm -rf $(BUILD)/rpm
	$(call stage,$(BUILD)/rpm/tree,/usr/lib/systemd/system)
	scripts/make-rpm $(BUILD)/rpm $(VERSION)

PORTABLE = $(BUILD)/$(DIST)-linux-$(shell uname -m)

$(BUILD)/launcher: src/launcher/main.c $(BUILD)/flags
	$(COMPILE) -static-pie -o $@ $<

# Linked again without a run path, which would lead to the host's libraries before our own.
$(NAMES:%=$(BUILD)/portable/%): private RUN_PATH =
portable: $(BUILD)/launcher $(NAMES:%=$(BUILD)/portable/%)
	rm -rf $(PORTABLE)
	$(MAKE) -o all install BUILD=$(BUILD)/portable DESTDIR=$(PORTABLE) prefix= \
		exec_prefix= bindir=/bin datarootdir=/share mandir=/share/man sysconfdir=/etc
	scripts/make-portable $(PORTABLE) $<
