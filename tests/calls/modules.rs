//! No test here loads or removes a module: every call fails.

use crate::support::*;

fn needs_modules() {
    if !std::fs::exists("/proc/modules").unwrap() {
        skip("this kernel has no modules");
    }
}

/// A descriptor for a copy of the module that the shell command names.
fn copy_of(command: &str) -> i64 {
    needs_modules();
    sh(&format!(
        "file=$(modinfo -n $({command})); case $file in *.xz) xz -dc $file;; *.zst) zstdcat $file;; *) cat $file;; esac >copy.ko"
    ));
    ok!(open("copy.ko", O_RDONLY))
}

/// An object file with just enough in it for the kernel to look at its .modinfo.
fn made_for_another_kernel() -> i64 {
    needs_modules();
    let source = r#"__attribute__((section(".modinfo"))) const char info[] = "name=stray\0vermagic=2.6.9 SMP";
        __attribute__((section(".gnu.linkonce.this_module"))) char module[64];"#;
    std::fs::write("stray.c", source).unwrap();
    sh("cc -c stray.c");
    ok!(open("stray.o", O_RDONLY))
}

/// Otherwise a file's signature is looked at before its content.
fn needs_no_signatures() {
    let setting = |path| std::fs::read_to_string(path).ok();
    if setting("/sys/module/module/parameters/sig_enforce").is_some_and(|it| it.starts_with('Y'))
        || setting("/sys/kernel/security/lockdown").is_some_and(|it| !it.contains("[none]"))
    {
        skip("this kernel loads only signed modules");
    }
}

cases! {
    fn a_kernel_without_modules() {
        if std::fs::exists("/proc/modules").unwrap() {
            skip("this kernel has modules");
        }
        fails!(delete_module("x", 0), ENOSYS, "because this kernel was built without loadable modules (CONFIG_MODULES)");
    }

    fn loading_needs_a_capability() {
        needs_modules();
        become_user(NOBODY);
        fails!(finit_module(0, "", 0), EPERM, "because loading a module needs CAP_SYS_MODULE…");
    }

    fn a_compressed_file_is_no_module() {
        needs_modules();
        needs_no_signatures();
        sh("gzip </bin/sh >x.ko.gz");
        fails!(finit_module(ok!(open("x.ko.gz", O_RDONLY)), "", 0), ENOEXEC, "because the file is not a module…: it is compressed; use modprobe…");
    }

    fn a_module_of_another_kernel() {
        needs_no_signatures();
        fails!(finit_module(made_for_another_kernel(), "", 0), ENOEXEC, "probably because the module was built for Linux 2.6.9, and this is …");
    }

    fn an_unsigned_module() {
        if !std::fs::read("/sys/module/module/parameters/sig_enforce").is_ok_and(|it| it.starts_with(b"Y")) {
            skip("this kernel loads unsigned modules");
        }
        fails!(finit_module(made_for_another_kernel(), "", 0), EKEYREJECTED, "probably because the kernel loads only modules that are signed…, and this one is not signed…");
    }

    fn a_module_that_is_loaded_already() {
        let module = copy_of("sort -nk2 /proc/modules | awk '{ print $1; exit }'");
        fails!(finit_module(module, "", 0), EEXIST, "because the module … is loaded already");
    }

    fn a_module_whose_dependency_is_not_loaded() {
        let module = copy_of("[ -d /sys/module/fat ] || echo vfat");
        fails!(finit_module(module, "", 0), ENOENT, "probably because the module uses a symbol…: it needs fat to be loaded; use modprobe…");
    }

    fn a_module_that_is_not_loaded() {
        needs_modules();
        fails!(delete_module("no_such_thing", O_NONBLOCK), ENOENT, "because no module \"no_such_thing\" is loaded");
        fails!(delete_module("printk", O_NONBLOCK), ENOENT, "because no module \"printk\" is loaded: it is built into the kernel");
    }

    fn a_module_that_others_use() {
        needs_modules();
        let name = sh("awk '$4 ~ /^[a-z]/ { print $1; found = 1; exit } END { exit !found }' /proc/modules");
        fails!(delete_module(name, O_NONBLOCK), EAGAIN, "because the module \"{name}\" has … among them …");
    }
}
