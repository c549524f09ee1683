EXTENSION = temporal_ext
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(EXTENSION).control)
PG_CONFIG ?= pg_config

# Our assertions are on where the server's are, or with ASSERTIONS=1.
INCLUDES := $(shell $(PG_CONFIG) --includedir-server 2>/dev/null)
ASSERTIONS ?= $(shell grep -s '^.define USE_ASSERT_CHECKING' $(INCLUDES)/pg_config.h | cut -d' ' -f3)

# Objects are kept per server and set of flags, so that one checkout builds for several.
SERVER := $(shell { $(PG_CONFIG) --version && echo $(INCLUDES) $(COPT) $(ASSERTIONS) $(PRECOMPILE:%=precompiled); } 2>/dev/null | cksum | cut -d' ' -f1)
OBJDIR = build/obj/$(SERVER)

MODULE_big = $(EXTENSION)
SOURCES := $(sort $(shell find src -name '*.cpp'))
OBJS = $(SOURCES:%.cpp=$(OBJDIR)/%.o)
DATA = $(wildcard sql/upgrade/*.sql)
DATA_built = build/$(EXTENSION)--$(EXTVERSION).sql
REGRESS = $(sort $(basename $(notdir $(wildcard expected/*.out))))
REGRESS_OPTS = --load-extension=$(EXTENSION)
EXTRA_CLEAN = build/obj build/server

# Errors leave by the server's longjmp, so there are no exceptions: see docs/architecture.md.
PG_CXXFLAGS = -std=c++20 -fno-exceptions -fno-rtti -fvisibility=hidden -Wextra $(if $(WERROR),-Werror)
PG_CPPFLAGS = $(if $(ASSERTIONS),,-DNDEBUG)
SHLIB_LINK = -lstdc++ -lm
override with_llvm = no

.DEFAULT_GOAL = all
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifneq ($(PGXS),)
include $(PGXS)

# As system headers, the server's are not held to our warnings.
# Our choices come last, since some servers have -O2 and -DNDEBUG in their CPPFLAGS.
COMPILE = $(CXX) $(CXXFLAGS) $(CFLAGS_SL) -isystem $(includedir_server) $(CPPFLAGS) -Isrc -MMD -MP \
	$(if $(ASSERTIONS),-UNDEBUG) $(COPT)

$(OBJDIR)/%.o: %.cpp Makefile
	@mkdir -p $(@D)
	$(COMPILE) $(PRELUDE) -c -o $@ $<

# PRECOMPILE=1 reads the server's headers once, which otherwise takes half the time of a build.
ifdef PRECOMPILE
SERVER_OBJS = $(filter-out $(OBJDIR)/src/core/%,$(OBJS))
$(SERVER_OBJS): PRELUDE = -Winvalid-pch -include $(OBJDIR)/prelude.hpp
$(SERVER_OBJS): $(OBJDIR)/prelude.hpp.gch
$(OBJDIR)/prelude.hpp.gch: Makefile
	@mkdir -p $(@D)
	echo '#include "pg/base/server.hpp"' >$(basename $@)
	$(COMPILE) -MF $(OBJDIR)/prelude.d -x c++-header -o $@ $(basename $@)
-include $(OBJDIR)/prelude.d
endif

$(shlib): build/server
build/server: FORCE
	@mkdir -p $(@D)
	@echo $(SERVER) | cmp -s - $@ || echo $(SERVER) >$@

$(DATA_built): $(sort $(wildcard sql/install/*.sql))
	@mkdir -p $(@D)
	cat $^ >$@

-include $(OBJS:.o=.d)
else
all install installcheck:
	$(error no PostgreSQL server headers: install postgresql-server-dev-NN or set PG_CONFIG)
endif

.PHONY: FORCE

include scripts/targets.mk scripts/release.mk
