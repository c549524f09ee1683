# Targets for trying and developing the extension. Each installs the tools it lacks, and none installs the extension.
#
#   make demo, make psql                  real flights and weather in a throw-away cluster
#   make test [SUITES='regress cases'] [QUERIES=N]    see python3 -m test.run --help
#   make unit [FILTER='Dip*']             the unit tests alone, with no server
#   make bench [BENCH='--rows 100000']    see python3 -m bench --help
#   make lint [CHECKS=tidy], make format
.PHONY: demo psql test unit bench lint format

demo:
	@scripts/with-cluster -c work_mem=64MB psql -Xq -v ON_ERROR_STOP=1 -f demo/setup.sql -f demo/demo.sql

psql:
	@scripts/with-cluster -q -c work_mem=64MB sh -c 'psql -Xq -v ON_ERROR_STOP=1 -f demo/setup.sql && exec psql'

NEEDS_genome = genome
NEEDS_differential = postgis
NEEDS_oracle = postgis
NEEDS_symbols = oldest_server
NEEDS_applications = applications

# The snapshot of an automatic ANALYZE could keep a test's VACUUM from removing rows.
test:
	@scripts/provide $(foreach suite,$(or $(SUITES),genome oracle),$(NEEDS_$(suite))) -- \
		scripts/with-cluster -q -c autovacuum=off \
		python3 -m test.run $(SUITES) $(if $(QUERIES),--queries $(QUERIES))

# The buffers hold every table, also at ten times the rows; only the pages in use take memory.
BENCH_BUFFERS = $(if $(filter scale everyday-scale all,$(BENCH)),8GB,2GB)

bench:
	@scripts/provide duckdb $(if $(filter --polars,$(BENCH)),polars) -- scripts/with-cluster \
		-c shared_buffers=$(BENCH_BUFFERS) -c max_wal_size=8GB -c autovacuum=off \
		-c max_worker_processes=16 -c max_parallel_workers=15 python3 -m bench $(BENCH)

lint:
	@scripts/lint $(CHECKS)

format:
	@scripts/lint --format

unit:
	@scripts/provide gtest -- $(MAKE) -s -j$$(nproc) -f scripts/unit.mk
	build/unit/run --gtest_brief=1 $(if $(FILTER),--gtest_filter='$(FILTER)')
