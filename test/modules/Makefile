# Each C file here is a library for the tests alone. scripts/with-cluster builds them outside the checkout, and
# installs them into its throw-away server.
VPATH := $(dir $(firstword $(MAKEFILE_LIST)))
named = $(notdir $(wildcard $(VPATH)$1))

MODULES = $(basename $(call named,*.c))
EXTENSION = $(basename $(call named,*.control))
DATA = $(call named,*--*.sql)
PG_CFLAGS = -Wno-declaration-after-statement $(if $(WERROR),-Werror)
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)
