# Test programs, linters and the benchmark. scripts/test runs them in order.

# The distribution's Python, which is the one that sees its pytest and pycurl packages.
PYTHON ?= /usr/bin/python3
C_FILES = $(wildcard src/*.c src/*/*.c src/*/*/*.c tests/*/*.c tests/unit/cross/*.c)
HEADERS = $(wildcard src/*/*.h src/*/*/*.h tests/*/*.h)
SHELL_FILES = .ci/run $(shell grep -ls '^.!/bin/sh' scripts/* conf/debian/*) \
	conf/gpfdist-switch conf/gpfdist.bash

.PHONY: check test-programs lint format bench fuzzers

# TESTS is files or folders under tests/, or else a pattern for pytest's -k. With neither, the unit
# tests run too, and those marked slow do not.
chosen_files = $(wildcard $(firstword $(subst ::, ,$(TESTS))))
check: test-programs build/node/installed
	$(if $(TESTS),,$(BUILD)/unit-tests)
	GPFDIST_BUILD=$(BUILD) PYTHONPYCACHEPREFIX=$(CURDIR)/build/python $(PYTHON) -m pytest -q -n 6 \
		$(if $(TESTS),$(if $(chosen_files),$(TESTS),tests -k '$(TESTS)'),tests/e2e -m 'not slow')

test-programs: all $(BUILD)/unit-tests $(BUILD)/faults.so

# The libraries of the independent Flight server and Arrow writer.
build/node/installed: tests/flight/package.json tests/flight/package-lock.json
	@mkdir -p $(@D)
	cp $^ $(@D)
	npm ci --prefix $(@D) --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@

$(BUILD)/obj/tests/unit/%.o: OBJECT_FLAGS = -Wno-conversion $(shell $(PKG_CONFIG) --cflags check)

$(BUILD)/unit-tests: $(call objects,tests/unit/*.c) $(FLIGHT_LIBRARY) $(COLUMNAR_LIBRARY) $(LIBRARY)
	$(LINK) -o $@ $^ $(LIBS) $(FLIGHT_LIBS) $(shell $(PKG_CONFIG) --libs check) -lm

# The scanner's property test alone, for another processor: see scripts/test.
$(BUILD)/scan-arm64: tests/unit/cross/scan_main.c tests/unit/scan_property.c \
		$(wildcard src/rows/scan*.c src/rows/*.h)
	aarch64-linux-gnu-gcc -std=c11 -O2 -static -Isrc $(WARNINGS) -o $@ $(filter %.c,$^)

$(BUILD)/faults.so: tests/e2e/faults.c
	$(CC) -std=c11 -D_GNU_SOURCE -O1 -shared -fPIC -o $@ $< -ldl

$(BUILD)/bench/%: tests/bench/%.c tests/bench/segment.h
	@mkdir -p $(@D)
	$(COMPILE) -o $@ $<

bench: all $(addprefix $(BUILD)/bench/,drain floor paced)
	-$(MAKE) build/node/installed
	GPFDIST_BUILD=$(BUILD) $(PYTHON) -B tests/bench/bench.py $(SUITES)

# Needs clang, and CFLAGS with -fsanitize=fuzzer-no-link: see scripts/fuzz.
fuzzers: $(patsubst tests/fuzz/%.c,$(BUILD)/fuzz-%,$(wildcard tests/fuzz/*.c))

$(BUILD)/obj/tests/fuzz/%.o: OBJECT_FLAGS = $(FLIGHT_FLAGS)

$(BUILD)/fuzz-%: $(BUILD)/obj/tests/fuzz/%.o $(call objects,tests/unit/scan_property.c) \
		$(FLIGHT_LIBRARY) $(COLUMNAR_LIBRARY) $(LIBRARY)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS) $(FLIGHT_LIBS)

format:
	clang-format -i $(C_FILES) $(HEADERS)

lint: $(C_FILES:%=$(BUILD)/tidy/%.ok)
	clang-format --dry-run --Werror $(C_FILES) $(HEADERS)
	scripts/check-includes
	shellcheck $(SHELL_FILES)
	$(PYTHON) -m flake8 conf/gpfdist-jsonl-to-csv tests
	$(PYTHON) -m mypy --strict --cache-dir=$(BUILD)/mypy conf/gpfdist-jsonl-to-csv
	mandoc -Tlint -Wwarning man/*

# A file is checked again only when it, a header that it includes or the rules have changed.
$(BUILD)/tidy/%.ok: % .clang-tidy | $(GENERATED)
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(PREPROCESS) $(FLIGHT_FLAGS) $(COPY_FLAGS) 2>/dev/null
	@$(CC) $(PREPROCESS) $(FLIGHT_FLAGS) $(COPY_FLAGS) -MM -MP -MT $@ -o $(@:.ok=.d) $<
	@touch $@

-include $(wildcard $(C_FILES:%=$(BUILD)/tidy/%.d))
