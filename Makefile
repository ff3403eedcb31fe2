# Builds with cargo, adds the C half of the library, and installs. `make install PREFIX=DIR` is the usual use.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
PROFILE ?= release
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
CFLAGS ?= -Os
OBJCOPY ?= objcopy
# A Rust target to cross-compile for, with CC, AR and OBJCOPY to match.
TARGET ?=

# Only bash expands the tilde of PREFIX=~/.local, and make's own abspath would split a name at its spaces.
absolute = $(shell case "$1" in (\~|\~/*) echo "$1" | sed "s|.|$$HOME|";; (*) realpath -ms -- "$(or $1,/)";; esac)
prefix := $(call absolute,$(PREFIX))
libdir := $(call absolute,$(LIBDIR))
stage := $(if $(DESTDIR),$(call absolute,$(DESTDIR)))

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SONAME := libexplain.so.51
FOLDER := $(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
RUST := $(CARGO_TARGET_DIR)/$(TARGET:%=%/)$(FOLDER)
OUT := $(RUST)/c
OBJECTS := $(OUT)/calls.o $(patsubst explain-c/c/%.c,$(OUT)/%.o,$(wildcard explain-c/c/*.c))

# On 32-bit glibc the two halves must agree: a 64-bit off_t, and a 32-bit time_t, because nix builds with no other.
IS_NARROW := $(shell $(CC) -dM -E - </dev/null | grep -c '__SIZEOF_LONG__ 4')
LARGE_FILES := --config 'target."cfg(target_pointer_width = \"32\")".rustflags=["--cfg", "gnu_file_offset_bits64"]'
ifeq ($(IS_NARROW),1)
override CPPFLAGS += -U_TIME_BITS
ifdef RUSTFLAGS
override RUSTFLAGS += --cfg gnu_file_offset_bits64
endif
endif
FOR_TARGET := $(if $(filter 1,$(IS_NARROW)),$(LARGE_FILES)) \
	$(if $(TARGET),--target $(TARGET) $(if $(findstring musl,$(TARGET)),,--config 'target.$(TARGET).linker="$(CC)"'))

COMPILE = $(CC) -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -fPIC -fexceptions -ffunction-sections \
	-Wall -Wextra -Wno-unused-parameter -I$(OUT) -Iexplain-c/c $(CPPFLAGS) $(CFLAGS) -c

# Saves 200 kB, with a glibc that can load it.
PACK_RELOCATIONS = $(shell grep -qs GLIBC_ABI_DT_RELR $$($(CC) -print-file-name=libc.so.6) && echo -Wl,-z,pack-relative-relocs)

# The one that musl-gcc would link is glibc's.
UNWINDER = $(if $(findstring musl,$(TARGET)),$(shell rustc --print target-libdir --target $(TARGET))/self-contained/libunwind.a)

.PHONY: all rust libraries install uninstall bench deb foreign foreign-musl foreign-arm64 foreign-armhf

# Two steps, because only cargo knows whether its products are up to date.
all: rust
	@$(MAKE) --no-print-directory libraries

rust:
	$(CARGO) build --locked --profile $(PROFILE) --target-dir $(CARGO_TARGET_DIR) -p explain-c -p explain-cli \
		--config 'profile.release.package.explain-c.opt-level="z"' $(FOR_TARGET)
	$(if $(TARGET),$(CARGO) build --locked --profile $(PROFILE) --target-dir $(CARGO_TARGET_DIR) -p explain-c --bin explain-c-generate)

libraries: $(OUT)/$(SONAME) $(OUT)/libexplain.a

$(OUT)/calls.c: $(CARGO_TARGET_DIR)/$(FOLDER)/explain-c-generate $(wildcard explain-c/include/*.h)
	rm -rf $(OUT)/libexplain $(OUT)/man3
	$< $(OUT)
	cp explain-c/include/*.h $(OUT)/libexplain/

$(OUT)/calls.o: $(OUT)/calls.c $(wildcard explain-c/c/*.h)
	@$(COMPILE) $< -o $@

$(OUT)/%.o: explain-c/c/%.c $(OUT)/calls.c $(wildcard explain-c/c/*.h)
	@$(COMPILE) $< -o $@

# nodelete: exit hooks and thread destructors point into the library.
$(OUT)/$(SONAME): $(OBJECTS) $(RUST)/libexplain_c.a explain-c/libexplain.map
	@$(CC) -shared $(LDFLAGS) -o $@ $(OBJECTS) $(RUST)/libexplain_c.a $(UNWINDER) -lpthread -ldl -lm \
		-Wl,-soname,$(SONAME),--version-script=explain-c/libexplain.map,--gc-sections,--hash-style=gnu,-Bsymbolic-functions,-z,defs,-z,nodelete \
		$(if $(filter release,$(PROFILE)),-s $(PACK_RELOCATIONS))

# Rust's objects carry LLVM bitcode, which an older linker plugin would try to read.
$(OUT)/libexplain.a: $(OBJECTS) $(RUST)/libexplain_c.a
	@$(OBJCOPY) --strip-debug -R .llvmbc -R .llvmcmd $(RUST)/libexplain_c.a $@ 2>/dev/null
	@$(AR) rs $@ $(OBJECTS)

# sudo usually takes cargo out of PATH. Then what `make` has built will do.
BUILT := $(if $(shell command -v $(CARGO) || test -e $(OUT)/libexplain.a || echo missing),all)

install: $(BUILT)
	install -D -m 755 -t "$(stage)$(prefix)/bin" $(RUST)/explain
	install -D -m 644 -t "$(stage)$(libdir)" $(OUT)/$(SONAME) $(OUT)/libexplain.a
	ln -sf $(SONAME) "$(stage)$(libdir)/libexplain.so"
	install -D -m 644 -t "$(stage)$(prefix)/include/libexplain" $(OUT)/libexplain/*.h
	install -d "$(stage)$(libdir)/pkgconfig"
	sed -e "s|@PREFIX@|$(prefix)|" -e "s|@LIBDIR@|$(libdir)|" -e 's|@VERSION@|$(VERSION)|' \
		-e "s|^libdir=$(prefix)/|libdir=\$${prefix}/|" \
		-e '/^[a-z]*=/s/ /\\ /g' explain-c/libexplain.pc.in > "$(stage)$(libdir)/pkgconfig/libexplain.pc"
	install -D -m 644 -t "$(stage)$(prefix)/share/man/man3" $(OUT)/man3/*.3
	for page in man/*.[1-8]; do install -D -m 644 -t "$(stage)$(prefix)/share/man/man$${page##*.}" $$page || exit; done
	for pair in $(COMPLETIONS); do \
		$(RUST)/explain completions $${pair%%:*} | install -D -m 644 /dev/stdin "$(stage)$(prefix)/share/$${pair#*:}" || exit; \
	done

COMPLETIONS := bash:bash-completion/completions/explain zsh:zsh/site-functions/_explain \
	fish:fish/vendor_completions.d/explain.fish

# It needs the build, because the names of the generated pages come from the call table.
uninstall: $(BUILT)
	cd "$(stage)$(libdir)" && rm -f $(SONAME) libexplain.so libexplain.a pkgconfig/libexplain.pc
	cd "$(stage)$(prefix)" && rm -rf bin/explain include/libexplain
	ls $(OUT)/man3 | (cd "$(stage)$(prefix)/share/man/man3" && xargs rm -f)
	for page in man/*.[1-8]; do rm -f "$(stage)$(prefix)/share/man/man$${page##*.}/$${page##*/}"; done
	for pair in $(COMPLETIONS); do rm -f "$(stage)$(prefix)/share/$${pair#*:}"; done

bench: all
	$(CARGO) bench --locked -p explain-c --bench compare -- $(abspath $(OUT)/$(SONAME)) $(abspath $(RUST)/explain)

# One package, which stands in for Debian's four.
DEB := $(abspath $(CARGO_TARGET_DIR))/deb
deb:
	rm -rf $(DEB)
	$(MAKE) install DESTDIR=$(DEB) PREFIX=/usr LIBDIR=/usr/lib/$$($(CC) -print-multiarch)
	install -D -m 644 -t $(DEB)/usr/share/doc/explain README.md CONTRIBUTING.md LICENSE-*
	install -D -m 644 -t $(DEB)/usr/share/doc/explain/docs docs/*.md
	install -d -m 755 $(DEB)/DEBIAN
	sed -e 's/@VERSION@/$(VERSION)/g' -e "s/@ARCH@/$$(dpkg --print-architecture)/" \
		-e "s/@LIBC@/$$(getconf GNU_LIBC_VERSION | cut -d ' ' -f 2)/" explain-c/control.in > $(DEB)/DEBIAN/control
	echo 'activate-noawait ldconfig' > $(DEB)/DEBIAN/triggers
	dpkg-deb --root-owner-group --build $(DEB) $(CARGO_TARGET_DIR)

# docs/platforms.md says which of this has been run. `.ci/foreign --tools` installs what it needs.
foreign: foreign-musl foreign-arm64 foreign-armhf

FOREIGN_TESTS ?= --test platform

foreign-musl:
	$(MAKE) TARGET=x86_64-unknown-linux-musl CC=musl-gcc
	$(CARGO) test --locked --target x86_64-unknown-linux-musl $(FOREIGN_TESTS)

# Debian's name for the architecture, Rust's target, and the prefix of the cross tools.
define arm
	$(MAKE) TARGET=$2 CC=$3-gcc AR=$3-ar OBJCOPY=$3-objcopy
	$(call arm_test,$1,$2,$3)
	$(call arm_run,$1,$2) 'cat /ini' | grep 'there is no "ini" in .* but there is "init"'
	$(call arm_run,$1,$2) 'mkfifo /tmp/f; timeout 3 cat /tmp/f' | grep 'waiting to open the FIFO'
endef
arm_run = tests/guest/boot-arm $1 $(CARGO_TARGET_DIR)/$2/$(FOLDER)/explain run -- sh -c
arm_test = $(CARGO) test --locked --target $2 $(FOREIGN_TESTS) --config 'target.$2.linker="$3-gcc"' \
	--config 'target.$2.runner=["$(CURDIR)/tests/guest/boot-arm", "$1"]'

foreign-arm64:
	$(call arm,arm64,aarch64-unknown-linux-gnu,aarch64-linux-gnu)

foreign-armhf:
	$(call arm,armhf,armv7-unknown-linux-gnueabihf,arm-linux-gnueabihf)
	$(call arm_test,armhf,armv7-unknown-linux-gnueabihf,arm-linux-gnueabihf) $(LARGE_FILES)
