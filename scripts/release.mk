# Targets for making a release: see docs/releasing.md. None installs the extension.
#
#   make server-suite PG_SOURCE=DIR        PostgreSQL's own regression suite, with the library preloaded
#   make long-run [QUERIES=N] [JOBS=N]     the random tests with fresh seeds, on a server built with assertions
#   make valgrind PG_SOURCE=DIR [QUERIES=N] [JOBS=N]    the same under Valgrind
#   make dist, make deb                    the source archive and the Debian package of HEAD, in build/dist
#   make check-install                     installs from both and from a git URL, and runs queries
.PHONY: server-suite long-run valgrind dist deb check-install

JOBS = 2
NAMED_SOURCE = '$(or $(PG_SOURCE),$(error set PG_SOURCE to the source tree of the server))'

server-suite:
	@scripts/with-cluster -q python3 -m test.server_suite $(NAMED_SOURCE) \
		$(if $(ALGORITHMS),--algorithms $(ALGORITHMS))

long-run:
	@scripts/provide postgis -- scripts/with-cluster -q python3 -m test.long_run \
		--queries $(or $(QUERIES),100000) --jobs $(JOBS)

valgrind:
	@scripts/provide valgrind -- scripts/with-cluster -q python3 -m test.long_run \
		--queries $(or $(QUERIES),200) --jobs $(JOBS) --valgrind $(NAMED_SOURCE)

# PGXN wants three parts in a version, where the control file has two.
RELEASE = $(shell sed -n 's/^  "version": "\(.*\)",/\1/p' META.json)
ARCHIVE = build/dist/$(EXTENSION)-$(RELEASE)

dist:
	@mkdir -p build/dist
	git archive --prefix=$(notdir $(ARCHIVE))/ -o $(ARCHIVE).zip HEAD
	git archive --prefix=$(notdir $(ARCHIVE))/ -o $(ARCHIVE).tar.gz HEAD

deb: dist
	@scripts/build-deb $(ARCHIVE).tar.gz

check-install: deb
	@scripts/check-install build/dist/postgresql-$(MAJORVERSION)-temporal-ext_$(RELEASE)-*.deb
