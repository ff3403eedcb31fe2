use crate::support::*;

/// dlopen sets no errno, so `fails!` will not do.
#[track_caller]
fn refused(name: &str, flags: i32, expected: &str) {
    assert_eq!(call("dlopen", &[&name, &flags]), 0);
    let error = pretend("dlopen", ELIBACC, &[&name, &flags]);
    witness(&error);
    assert_words(&tail(&error), expected);
}

fn library(name: &str, options: &str) {
    sh(&format!("echo 'int value = 1;' | cc -shared -fPIC -xc - -xnone -o {name} {options}"));
}

cases! {
    fn flags_with_no_binding() {
        refused("libm.so.6", RTLD_GLOBAL, "because flags has neither RTLD_LAZY nor RTLD_NOW");
    }

    fn a_path_of_nothing() {
        refused("./absent.so", RTLD_NOW, "because there is no \"absent.so\" in the current directory");
    }

    fn another_version() {
        refused("libm.so.77", RTLD_NOW, "probably because there is no \"libm.so.77\" in LD_LIBRARY_PATH…, but there is \"libm.so.6\"");
    }

    fn the_current_directory_is_not_searched() {
        library("libhere.so", "");
        refused("libhere.so", RTLD_NOW, "probably because there is no …, but there is \"./libhere.so\"; give its path…");
    }

    fn a_linker_script() {
        sh("echo 'GROUP ( libm.so.6 )' >libx.so");
        refused("./libx.so", RTLD_NOW, "because \"libx.so\" is a script for the linker, and not an ELF library…");
    }

    fn another_processor() {
        library("libx.so", "");
        sh(r"printf '\010' | dd of=libx.so bs=1 seek=18 conv=notrunc");
        refused("./libx.so", RTLD_NOW, "because \"libx.so\" is built for MIPS, and this program for …");
    }

    fn an_object_file() {
        sh("echo 'int value;' | cc -c -xc - -o x.o");
        refused("./x.o", RTLD_NOW, "because \"x.o\" is an object file or a program, and not a shared library");
    }

    fn a_library_that_is_cut_short() {
        library("libx.so", "");
        sh("truncate -s 100 libx.so");
        refused("./libx.so", RTLD_NOW, "because \"libx.so\" has been cut short…");
    }

    fn a_noexec_mount() {
        mount_tmpfs("data", "noexec");
        library("data/libx.so", "");
        refused("data/libx.so", RTLD_NOW, "because …mounted noexec");
    }

    fn a_library_that_needs_another() {
        library("libinner.so", "");
        library("libouter.so", "-L. -Wl,--no-as-needed -linner");
        sh("rm libinner.so");
        refused("./libouter.so", RTLD_NOW, "probably because \"libouter.so\" needs another library, and there is no \"libinner.so\"…");
    }

    fn a_symbol_is_not_blamed_on_a_library_that_its_runpath_finds() {
        sh("mkdir inner");
        library("inner/libinner.so", "");
        sh("echo 'extern int absent; int *use = &absent;' >use.c");
        library("libouter.so", "use.c -Linner -Wl,--no-as-needed,-rpath,'$ORIGIN/inner' -linner");
        refused("./libouter.so", RTLD_NOW, "but the cause cannot be seen: \"libouter.so\" is a sound library…");
    }
}
