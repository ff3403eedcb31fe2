//! Processes that a signal killed.

crate::findings! {
    a_null_pointer_in_a_library, "gcc -v": r#"c a <<<'char *volatile p; main() { return strlen(p); }'; traced ./a"#
        => "signal.null_pointer", "confirmed: process …\"a\" used a null pointer in …libc.so";
    endless_recursion_behind_a_shell, "gcc -v": "c a <<<'main() { main(); }'; ulimit -s 1024; traced sh -c './a; exit $?'"
        => "signal.stack_overflow", "\"a\" overflowed its stack…RLIMIT_STACK is 1 MiB";
    endless_recursion_in_a_thread, "gcc -v":
        "c a -pthread <<<'f() { f(); } main() { long t; pthread_create(&t, 0, f, 0); pause(); }'; ulimit -s 1024; traced ./a"
        => "signal.thread_stack_overflow", "likely: a thread of…overflowed its stack of 1 MiB";
    a_write_to_a_constant, "gcc -v": r#"c a <<<'main() { char *volatile p = "a"; *p = 0; }'; traced ./a"#
        => "signal.read_only_memory", "wrote to read-only memory of …/a\"";
    a_fault_that_a_runtime_reports_itself, "gcc -v":
        r#"c a <<<'h() { write(1, "fatal: SIGSEGV\n", 15); abort(); } main() { signal(11, h); *(volatile int *)8 = 0; }'; traced ./a"#
        => "signal.null_pointer", "likely: …at address 0x8";
    a_wild_pointer, "gcc -v": "c a <<<'main() { *(volatile int *)0x123456780 = 0; }'; traced ./a"
        => "signal.bad_address", "used a bad pointer…SIGSEGV at address 0x123456780";
    a_mapped_file_that_was_truncated, "python3 -V":
        r#"traced python3 -c 'import mmap; f = open("f", "w+"); f.truncate(9999); m = mmap.mmap(f.fileno(), 0); f.truncate(1); m[8192]'"#
        => "signal.mapping_past_end", "used byte 8192 of the mapped file …/f\", which has only 1 byte";
    a_mapped_file_on_a_full_file_system, "python3 -V && unshare -m true": r#"mkdir m
        traced unshare -m sh -c 'mount -t tmpfs -o size=64k none m; python3 -c "import mmap; f = open(\"m/f\", \"w+\"); f.truncate(1 << 20); mmap.mmap(f.fileno(), 0).write(bytes(1 << 20))"'"#
        => "signal.mapping_no_space", "m/f\", and its file system of 64 KiB is full";
    an_instruction_of_another_processor, "gcc -v && [ $(uname -m) = x86_64 ] && ! grep -w xop /proc/cpuinfo":
        r#"c a <<<'main() { asm("vprotb $1, %xmm0, %xmm0"); }'; traced ./a"#
        => "signal.illegal_instruction", "that this processor does not have (SIGILL): it needs the CPU feature xop";
    a_trap_is_not_blamed_on_the_processor, "gcc -v && [ $(uname -m) = x86_64 ]": "c a <<<'main() { __builtin_trap(); }'; traced ./a"
        => "signal.trap", "stopped itself with a trap instruction";
    a_division_by_zero, "gcc -v && [ $(uname -m) = x86_64 ]": "c a <<<'volatile z; main() { return 7 / z; }'; traced ./a"
        => "signal.division", "divided an integer by zero";
    the_soft_limit_on_processor_time, "true": "traced bash -c 'ulimit -St 1; while :; do :; done'"
        => "signal.cpu_limit", "(SIGXCPU): RLIMIT_CPU is 1 second";
    the_hard_limit_on_processor_time, "true": "traced bash -c 'ulimit -t 1; while :; do :; done'"
        => "signal.cpu_limit", "(SIGKILL): RLIMIT_CPU is 1 second";
    the_limit_on_file_size, "true": "traced bash -c 'ulimit -f 4; head -c 9999 /dev/zero >f; exit $?'"
        => "signal.file_size_limit", "\"head\" made a file too large…RLIMIT_FSIZE is 4096 bytes";
    a_reader_that_left, "true": "traced bash -o pipefail -c 'yes | head -1'"
        => "signal.broken_pipe", "\"yes\" was killed by SIGPIPE…closed by process …\"head\"";
    a_filter_that_kills_one_of_several_threads, "gcc -v && [ $(uname -m) = x86_64 ]": r#"c a -pthread <<<'
        #include <linux/filter.h>
        #include <sys/syscall.h>
        f() { syscall(SYS_fsync, 1); }
        main() {
            struct sock_filter steps[] = {{32, 0, 0, 0}, {21, 0, 1, SYS_fsync}, {6, 0, 0, 0x80000000}, {6, 0, 0, 0x7fff0000}};
            long t; prctl(38, 1, 0, 0, 0); prctl(22, 2, &(struct sock_fprog){4, steps}); pthread_create(&t, 0, f, 0); pause();
        }'; traced ./a"# => "signal.seccomp", "a seccomp filter killed process …\"a\" for calling fsync";
    a_child_killed_by_a_stranger, "true":
        "(until [ -s pid ]; do sleep .05; done; kill -USR1 $(<pid); exec sleep 60) >/dev/null 2>&1 & traced sh -c 'sleep 60 & echo $! >pid; wait $!'"
        => "signal.sent", "confirmed: process … killed process … with SIGUSR1";
    an_idle_child_that_a_stranger_terminates, "true":
        "(until [ -s pid ]; do sleep .05; done; sleep 1; kill $(<pid)) & traced sh -c 'sleep 60 & echo $! >pid; wait $!'"
        => "signal.sent", "\"sleep\" with SIGTERM";
    a_child_killed_by_its_parent, "true": "traced sh -c 'sleep 60 & kill -KILL $!; wait $!'"
        => "signal.sent", "\"sh\" killed process … with SIGKILL";
    sigkill_from_outside, "true":
        "(until [ -s pid ]; do sleep .05; done; kill -KILL $(<pid)) & traced sh -c 'sleep 60 & echo $! >pid; wait $!'"
        => "signal.killed", "likely: another process killed process …with SIGKILL";
    the_oom_killer_of_a_cgroup,
        "python3 -V && g=$(mktemp -d /sys/fs/cgroup/memory$(sed -n 's/.*:memory://p' /proc/self/cgroup)/explain.XXXXXX) && rmdir $g && ! grep ^/ /proc/swaps": r#"
        g=$(mktemp -d /sys/fs/cgroup/memory$(sed -n 's/.*:memory://p' /proc/self/cgroup)/explain.XXXXXX); echo 32M >$g/memory.limit_in_bytes
        traced sh -c "sh -c 'echo \$\$ >$g/cgroup.procs; exec python3 -c \"b = b\\\"a\\\" * 99_000_000\"'; exit \$?"; rmdir $g"#
        => "signal.out_of_memory", "likely: the kernel's OOM killer killed…\"python3\"…/explain.…memory.limit_in_bytes of 32 MiB";
}

crate::traces! {
    the_call_that_failed_before_a_null_pointer_is_shown, "gcc -v":
        r#"gcc -w -xc - <<<'#include <stdio.h>
        main() { return fgetc(fopen("input", "r")); }'; explain run ./a.out"#
        => "1. …used a null pointer…\n   just before: openat(\"input\"…because there is no \"input\"";
    a_fault_that_is_handled_is_no_reason, "gcc -v":
        "gcc -w -xc - <<<'h() { _exit(3); } main() { signal(11, h); *(volatile int *)0 = 0; }'; explain run ./a.out"
        => "exited with status 3, but no failed call explains that";
    a_helper_that_is_stopped_on_purpose_is_no_reason, "true":
        "explain run sh -c 'sleep 60 & kill $!; wait; echo it failed >&2; exit 3'" => "exited with status 3, but no failed call explains that";
}
