# docs/c-library.md says what each target is for.
.PHONY: lib install

lib:
	modem-ffi/package.sh target/lib

install:
	@modem-ffi/install/install.sh
