CARGO ?= cargo

.PHONY: test lint

test: lint
	$(CARGO) test --workspace --locked

lint:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings

.PHONY: lib headers

lib:
	modem-ffi/package.sh target/lib

headers:
	WRITE_HEADERS=1 $(CARGO) test -p modem-ffi --test headers

.PHONY: harness reference install c-test

harness:
	c-tests/harness.sh

reference:
	@c-tests/reference.sh "$$REF"

install:
	@modem-ffi/install/install.sh

c-test:
	c-tests/test.sh
