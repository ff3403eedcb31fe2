//! Loading and removing modules, and what a kernel has switched off until its next boot.

use crate::scene::*;

fn copy_of(module: &str) -> i64 {
    sh(&format!("xz -dcf $(modinfo -n {module}) >copy.ko"));
    ok!(open("copy.ko", O_RDONLY))
}

/// An object file with just enough in it for the kernel to look at its .modinfo.
fn made_for_another_kernel() -> i64 {
    let source = r#".section .modinfo, "a"; .asciz "name=stray", "vermagic=2.6.9 SMP"
        .section .gnu.linkonce.this_module, "aw"; .globl module; module: .zero 64"#;
    write("stray.s", &format!("{source}\n"));
    sh("as -o stray.o stray.s");
    ok!(open("stray.o", O_RDONLY))
}

cases! {
    fn a_kernel_without_modules() {
        if std::fs::exists("/proc/modules").unwrap() {
            skip("this kernel has modules");
        }
        fails!(delete_module("x", 0), ENOSYS, "because this kernel was built without loadable modules (CONFIG_MODULES)");
    }
}

guest_cases! {
    fn loading_needs_a_capability() {
        become_user(NOBODY);
        fails!(finit_module(0, "", 0), EPERM, "because loading a module needs CAP_SYS_MODULE…");
    }

    fn a_compressed_file() {
        sh("gzip </bin/sh >x.ko.gz");
        fails!(finit_module(ok!(open("x.ko.gz", O_RDONLY)), "", 0), ENOEXEC, "because the file is not a module…: it is compressed; use modprobe…");
    }

    fn of_another_kernel() {
        fails!(finit_module(made_for_another_kernel(), "", 0), ENOEXEC, "probably because the module was built for Linux 2.6.9, and this is …");
    }

    fn loaded_already() { fails!(finit_module(copy_of("overlay"), "", 0), EEXIST, "because the module …overlay… is loaded already") }

    fn dependency_not_loaded() {
        fails!(finit_module(copy_of("llc2"), "", 0), ENOENT, "probably because the module uses a symbol…: it needs llc to be loaded; use modprobe…");
    }

    fn finds_no_device() { fails!(finit_module(copy_of("hv_vmbus"), "", 0), ENODEV, "probably because the module started, and found no device…") }
    fn not_loaded() { fails!(delete_module("no_such_thing", O_NONBLOCK), ENOENT, "because no module \"no_such_thing\" is loaded") }
    fn built_in() { fails!(delete_module("printk", O_NONBLOCK), ENOENT, "because no module \"printk\" is loaded: it is built into the kernel") }
    fn used_by_others() { fails!(delete_module("9pnet", O_NONBLOCK), EAGAIN, "because the module \"9pnet\" has … among them …9p…") }
}

guest_cases! {
    "module.sig_enforce=1 lsm=yama"

    fn landlock_is_off() {
        fails!(landlock_create_ruleset(0, 0, 1), EOPNOTSUPP, "probably because the kernel has Landlock, but did not switch it on…");
    }

    fn tracing_is_off() {
        write("/proc/sys/kernel/yama/ptrace_scope", "3");
        fails!(ptrace(PTRACE_SEIZE, other_process("daemon", || {}), 0, 0), EPERM, "because kernel.yama.ptrace_scope is 3, which forbids all tracing until the next boot");
    }

    fn unsigned() {
        fails!(finit_module(made_for_another_kernel(), "", 0), EKEYREJECTED, "probably because the kernel loads only modules that are signed…, and this one is not signed…");
    }

    // It cannot be undone, so its name makes it the last of this boot.
    fn with_loading_switched_off() {
        write("/proc/sys/kernel/modules_disabled", "1");
        fails!(finit_module(copy_of("dummy"), "", 0), EPERM, "because kernel.modules_disabled is 1, and stays so until the machine restarts");
    }
}
