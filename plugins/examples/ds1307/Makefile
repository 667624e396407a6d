SUFFIX := $(if $(filter Windows_NT,$(OS)),dll,$(if $(filter Darwin,$(shell uname)),dylib,so))
HEADERS := ../../sdk/include
LIBRARY ?= libds1307.$(SUFFIX)
CFLAGS ?= -O2 -std=c99 -Wall -Wextra -pedantic

$(LIBRARY): ds1307.c calendar.c i2c.c calendar.h i2c.h $(HEADERS)/marc4_plugin.h
	$(CC) $(CFLAGS) -I$(HEADERS) -fPIC -fvisibility=hidden -shared -o $@ $(filter %.c,$^)

clean:
	rm -f $(LIBRARY)

.PHONY: clean
