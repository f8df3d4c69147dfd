# gpfdist-flight. The daemon links none of it, and builds without it.

ifndef WITH_FLIGHT
WITH_FLIGHT := $(if $(shell command -v protoc-c),$(call found,libnghttp2 openssl libprotobuf-c),no)
endif

ifeq ($(WITH_FLIGHT),yes)
PROGRAMS += $(BUILD)/gpfdist-flight
GENERATED := $(BUILD)/generated/messages.pb-c.h
FLIGHT_LIBRARY := $(BUILD)/libflight.a
FLIGHT_FLAGS := -isystem $(BUILD)/generated $(shell $(PKG_CONFIG) --cflags libnghttp2 openssl libprotobuf-c)
FLIGHT_LIBS := $(shell $(PKG_CONFIG) --libs libnghttp2 openssl libprotobuf-c)
FLIGHT_OBJECTS := $(call objects,src/flight/*.c)

$(GENERATED): src/flight/messages.proto
	@mkdir -p $(@D)
	protoc-c -I$(<D) --c_out=$(@D) $<

$(BUILD)/generated/messages.o: $(GENERATED) $(BUILD)/flags
	$(COMPILE) $(FLIGHT_FLAGS) -w -c -o $@ $(<:.h=.c)

$(FLIGHT_OBJECTS): OBJECT_FLAGS = $(FLIGHT_FLAGS)
$(FLIGHT_OBJECTS): $(GENERATED)

$(FLIGHT_LIBRARY): $(filter-out %/main.o,$(FLIGHT_OBJECTS)) $(BUILD)/generated/messages.o
	rm -f $@
	$(AR) rcs $@ $^

$(call linked,gpfdist-flight): $(call objects,src/flight/main.c) $(FLIGHT_LIBRARY) \
		$(COLUMNAR_LIBRARY) $(LIBRARY)
	$(LINK) -o $@ $^ $(LIBS) $(FLIGHT_LIBS)
endif
