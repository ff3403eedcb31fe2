//! The two ways of tracing, and what must hold whatever befalls the tracer.

crate::traces! {
    attaching_covers_the_children_that_are_there, "mkfifo go back && [ $(id -u) = 0 ]":
        r#"sh -c 'sh -c "touch ready; read x <go; cat a; echo >back"; read x <go' & p=$!; until [ -e ready ]; do sleep .05; done
         explain run -p $p -o r & until grep -qs attached r; do sleep .05; done
         echo >go; read <back; kill -INT $!; wait $!; cat r; echo >go; wait"#
        => "is left running…there is no \"a\"…in cat (pid";
    a_thread_that_blocks_every_signal_is_seen, "python3 -V":
        "mkdir d; explain run python3 -c 'import os, signal as s; s.pthread_sigmask(s.SIG_BLOCK, s.valid_signals()); os.mkdir(\"d/e/f\")'"
        => "1. there is no \"e\" directory";
    the_programs_own_sigstop_is_delivered, "true":
        r#"explain run -o r sh -c 'cat a; kill -STOP $$; echo on' 2>/dev/null & until grep -qs 'stop)' /proc/$!/status && sleep .3 && grep -qs 'stop)' /proc/$!/status; do sleep .05; done
           echo held; while kill -CONT $! 2>/dev/null; do sleep .1; done"# => "held\non\n";
    a_change_after_a_silent_miss_gives_no_false_cause, "mkdir -p d/e; python3 -V":
        r#"explain run python3 -c 'import os; os.access("d/e/f", 0); os.rmdir("d/e"); exit("d/e/f: No such file")'"#
        => "1. probably because \"d/e/f\", or a directory on the way to it, does not exist";
    more_calls_than_the_ring_holds_are_all_counted, "python3 -V":
        r#"explain run -P zz python3 -c 'import os; [os.access("zz" * 100, 0) for _ in range(20000)]; exit(1)'"#
        => "20000";
    a_fuse_server_among_the_descendants_is_kept_running, "python3 -V && unshare -m true && [ -w /dev/fuse ]": FUSE
        => "there is no \"gone\" in the directory \"m\"…status 1";
    a_fuse_server_that_stops_answering_delays_the_report_only, "python3 -V && unshare -m true && [ -w /dev/fuse ]":
        &format!("export ANSWERS=1; {FUSE}") => "1. probably because \"m/gone\" does not exist…status 1";
}

/// Serves an empty file system in a child, and runs cat on it. With ANSWERS, only so many look-ups are answered.
const FUSE: &str = r#"mkdir m; cat >program <<'END'
import ctypes, os, struct, subprocess
device = os.open("/dev/fuse", os.O_RDWR)
assert not ctypes.CDLL(None).mount(b"x", b"m", b"fuse.x", 0, b"fd=%d,rootmode=40000,user_id=0,group_id=0" % device)
server, left = os.fork(), int(os.environ.get("ANSWERS", 9999))
while not server:
    _, opcode, unique = struct.unpack_from("IIQ", os.read(device, 1 << 20))
    left -= opcode == 1
    if left < 0 or opcode in (2, 36, 42): continue
    root = struct.pack("Q2I6Q10I", 0, 0, 0, 1, *[0] * 8, 0o40755, 2, *[0] * 5)
    answer = {26: struct.pack("2I", 7, 31).ljust(64, b"\0"), 3: root}.get(opcode, b"")
    os.write(device, struct.pack("IiQ", 16 + len(answer), 0 if answer else -2 if opcode == 1 else -38, unique) + answer)
os.close(device)
status = subprocess.run(["cat", "m/gone"]).returncode
os.kill(server, 9)
exit(status)
END
unshare -m explain run python3 program; echo status $?"#;

crate::scripts! {
    sees_what_the_programs_own_filter_refuses, "gcc -v": r#"gcc -xc - <<<'
        #include <linux/filter.h>
        #include <sys/prctl.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        int main() {
            struct sock_filter steps[] = {{32, 0, 0, 0}, {21, 0, 1, SYS_openat}, {6, 0, 0, 0x50001}, {6, 0, 0, 0x7fff0000}};
            prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
            prctl(PR_SET_SECCOMP, 2, &(struct sock_fprog){4, steps});
            return syscall(SYS_openat, -100, "/", 0, 0) < 0;
        }'; explain run --method ptrace ./a.out; explain run --all -e EPERM ./a.out"#
        => "only --no-filter or --all can see…EPERM) probably because a seccomp filter";
    bpf_sees_what_a_filter_refuses_and_adds_none, "explain run --method bpf true":
        "explain run --method bpf grep Seccomp: /proc/self/status" => "Seccomp:\t0\n";
    bpf_is_refused_with_the_reason, "cp $(which explain) . && setpriv --reuid 65534 true":
        "setpriv --reuid 65534 ./explain run --method bpf true; echo $?" => "BPF cannot be used: it needs CAP_BPF…\n125\n";
    bpf_works_in_and_across_pid_namespaces, "explain run --method bpf true && unshare -pf --mount-proc true":
        "unshare -pf --mount-proc sh -c 'explain run --method bpf unshare -pf mkdir a/b'" => "1. there is no \"a\" directory…in mkdir";
    bpf_leaves_other_processes_alone, "explain run --method bpf true && mkfifo go":
        "explain run --method bpf --all -P stranger -o r sh -c 'touch ready; read x <go' & until [ -e ready ]; do sleep .05; done
         mkdir stranger/a 2>&-; echo went on; echo >go; wait; wc -c <r" => "went on\n0\n";
    bpf_leaves_nobody_stopped_when_the_tracer_is_killed, "explain run --method bpf true && python3 -V": r#"
        for round in 1 2 3 4 5 6; do
            rm -f ready stop
            explain run --method bpf -o r python3 -c 'if 1:
            import os, threading
            def fail():
                while not os.access("stop", 0):
                    try: os.mkdir("a/b")
                    except OSError: pass
            others = [threading.Thread(target=fail) for _ in range(3)]
            [other.start() for other in others]; open("ready", "w"); fail(); print("ran on")' &
            until [ -e ready ]; do sleep .05; done
            kill -KILL $(awk '/TracerPid/ { print $2 }' /proc/$!/status); touch stop; wait -f $!
        done | grep -c 'ran on'"# => "6\n";
    bpf_is_attached_only_for_the_run, "explain run --method bpf true && mkfifo go": r#"
        explain run --method bpf -o r sh -c 'awk "/TracerPid/ { print \$2 }" /proc/$$/status >tracer; ls -l /proc/$(cat tracer)/fd | grep -c bpf.link; read x <go &'
        while [ -e /proc/$(<tracer)/fd/0 ]; do sleep .05; done; echo gone; echo >go"# => "3\ngone\n";
}
