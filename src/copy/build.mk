# gpfdist-copy. Nothing else links libpq.

ifndef WITH_LIBPQ
WITH_LIBPQ := $(call found,libpq)
endif

ifeq ($(WITH_LIBPQ),yes)
PROGRAMS += $(BUILD)/gpfdist-copy
COPY_FLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags libpq))
COPY_LIBS := $(shell $(PKG_CONFIG) --libs libpq)
COPY_OBJECTS := $(call objects,src/copy/*.c)

$(COPY_OBJECTS): OBJECT_FLAGS = $(COPY_FLAGS)

$(call linked,gpfdist-copy): $(COPY_OBJECTS) $(COLUMNAR_LIBRARY) $(LIBRARY) \
		$(call objects,src/describe/*.c $(addprefix src/client/,exchange.c link.c sampling.c))
	$(LINK) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(LIBS) $(COPY_LIBS)
endif
