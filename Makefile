# docs/development.md says what each target is for.
CARGO ?= cargo
CALLS ?= 100
SEED ?= 1

.PHONY: test slow-test lint c-test lib example headers install dist harness reference campaign bench train

test:
	@CARGO='$(CARGO)' .ci/test

slow-test:
	@CARGO='$(CARGO)' .ci/test slow

lint:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --features c-tests/kernels --locked -- -D warnings
	$(CARGO) clippy --workspace --test sip --features c-tests/kernels --locked -- -D warnings

c-test: lib
	c-tests/api/run.sh
	c-tests/test.sh

lib:
	modem-ffi/package.sh target/lib

example: lib
	@c-tests/examples/call.sh

headers:
	WRITE_HEADERS=1 $(CARGO) test -p modem-ffi --test headers

install:
	@modem-ffi/install/install.sh

dist:
	@modem-ffi/dist/dist.sh target/dist

harness:
	c-tests/harness.sh

reference:
	@c-tests/reference.sh "$$REF"

# With REF, this goes before a measuring program, and puts the user's copy in the peer's place.
with_ref = $(if $(REF),$(if $(TABLES),$(error REF brings its own tables, so it cannot go with TABLES=$(TABLES)))@c-tests/measure.sh "$$REF" )

# For example: make campaign SET=hard MSD_BYTES=38 PADDING=FF PUSH=1 TABLES=import-case PSAPS=peer,eager IVS=eager ONLY=amr-wb
campaign: $(if $(filter packet,$(SET)),target/neteq)
	$(with_ref)$(CARGO) run --release -p c-tests $(TABLES:%=--features %) --example versus -- $(CALLS) $(SEED) $(SET) \
		$(MSD_BYTES:%=--msd-bytes %) $(PADDING:%=--padding %) $(PSAPS:%=--psaps %) $(if $(filter-out 0,$(PUSH)),--push) \
		$(IVS:%=--ivs %) $(if $(ONLY),--only '$(ONLY)') $(^:%=--neteq %)

target/neteq: c-tests/neteq.cpp
	@test -d /usr/include/tg_owt || { echo "NetEq is missing: apt-get install libtgowt-dev pkg-config g++" >&2; exit 1; }
	mkdir -p target
	$(CXX) -std=c++20 -O1 -Wall -Wextra -Werror -DNDEBUG -DWEBRTC_POSIX -DWEBRTC_LINUX -isystem /usr/include/tg_owt $< -o $@ \
		-ltg_owt $$(pkg-config --libs absl_strings absl_optional absl_bad_variant_access absl_throw_delegate)

short = $(if $(filter-out 0,$(SHORT)), --short)
bench: $(if $(REF),,target/itpp)
	$(if $(REF),$(with_ref),ITPP_BENCH=target/itpp )$(CARGO) run --release -p c-tests --example speed$(if $(REF)$(short), --$(short))

target/itpp: c-tests/benches/itpp.cpp
	@pkg-config --exists itpp || { echo "IT++ is missing: apt-get install libitpp-dev pkg-config g++" >&2; exit 1; }
	mkdir -p target
	$(CXX) -O2 -Wall -Wextra -Werror $< -litpp -o $@

train:
	$(CARGO) run --release -p modem-sim --example train
