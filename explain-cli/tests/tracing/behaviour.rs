//! A traced program behaves as it does untraced, and the options do what they say.

crate::traces! {
    streams_and_status, "true": "echo in | explain run -o r sh -c 'cat; echo err >&2; exit 7'; echo $?" => "in\nerr\n7\n";
    pid_and_parent, "true":
        "explain run -o r sh -c 'echo $$ $PPID' >ids & wait $!; [ \"$(<ids)\" = \"$! $$\" ] && echo same" => "same";
    fatal_signal, "python3 -V":
        "python3 -c 'import subprocess as s; print(s.run([\"explain\", \"run\", \"sh\", \"-c\", \"kill -USR1 $$\"]).returncode)'"
        => "was killed by SIGUSR1…\n-10\n";
    signal_dispositions_and_descriptors, "true":
        "show='grep ^Sig[IB] /proc/self/status; ls /proc/self/fd'; for t in - ''; do trap \"$t\" PIPE
         [ \"$(sh -c \"$show\" 7</dev/null <&-)\" = \"$(explain run -o r sh -c \"$show\" 7</dev/null <&-)\" ] && echo same; done"
        => "same\nsame\n";
    stop_and_continue, "python3 -V":
        "python3 -c 'import os, time; p = os.spawnlp(os.P_NOWAIT, \"explain\", \"explain\", \"run\", \"sh\", \"-c\", \"kill -STOP $$; echo on\")
print(os.WSTOPSIG(os.waitpid(p, os.WUNTRACED)[1])); time.sleep(.2); print(\"held\", flush=True); os.kill(p, 18); os.wait()'"
        => "19\nheld\non\n";
    exec_from_a_thread, "python3 -V":
        "explain run python3 -c 'import os, threading, time; threading.Thread(target=os.execvp, args=(\"cat\", [\"cat\", \"a\"])).start(); time.sleep(60)'; echo $?"
        => "1. there is no \"a\"…in cat (pid…\n1\n";
    descendants_outlive_the_report, "mkfifo go back":
        "echo fine >a; explain run sh -c '(read x <go; cat a >back) >/dev/null 2>&1 &' 2>&1 | cat; echo >go; cat back" => "succeeded…fine";
    first_in_a_pid_namespace, "unshare -pf --mount-proc true":
        "unshare -pf --mount-proc explain run cat a; echo $?" => "there is no \"a\"…\n1\n";
    proc_of_another_namespace_is_not_believed, "unshare -pf true":
        "unshare -pf explain run cat a" => "1. probably because \"a\" does not exist";
    seen_through_the_programs_mounts, "mkdir m; unshare -m true":
        "explain run unshare -m sh -c 'mount -t tmpfs -o ro none m; touch m/a'" => "1. …mounted read-only…in touch";
    seen_through_the_programs_network, "unshare -n true; python3 -V":
        "explain run unshare -n python3 -c 'import fcntl, socket; fcntl.ioctl(socket.socket(), 0x8924, b\"lo\".ljust(16, b\"\\0\") + b\"\\1\".ljust(24, b\"\\0\"))'"
        => "the hardware type of \"lo\" is 772…SIOCSIFHWADDR";
    limits_of_another_user_namespace_are_not_taken_from_ours, "unshare -r true":
        "explain run unshare -r sh -c 'echo 0 >/proc/sys/user/max_net_namespaces; unshare -n true'"
        => "probably because this user has all the namespaces that user.max_net_namespaces allows…";
    a_clone_that_is_no_fork_or_thread_keeps_its_flags, "gcc -v":
        r"echo 'int main() { char s[999]; clone(main, s + 999, 0x20200, 0); clone(main, s + 999, 0x800, 0); return 1; }' >a.c
          gcc -w -std=gnu89 a.c; explain run --all ./a.out >r 2>&1; grep -c 'both CLONE_NEWNS and CLONE_FS\|SIGHAND, which needs CLONE_VM' r"
        => "2\n";
    diagnosed_before_the_scene_changes, "mkdir d; touch d/config":
        "explain run sh -c 'true <d/confg; rm -r d; exit 1'" => "but there is \"config\"";
    repeats_are_counted, "true": "explain run sh -c 'for i in 1 2 3; do cat a; done'" => "\"a\" in the current directory…, 3 times";
    no_reason_is_invented, "python3 -V": "explain run python3 -c 1/0" => "no failed call explains that; --all";
    a_failed_recipe_does_not_blame_its_target, "make -v; gcc -v":
        r"echo 'int f(); int main(){f();}' >a.c; printf 'all:\n\tfalse\napp:\n\tgcc -o app a.c\n' >Makefile
          for target in all app; do explain run -o r make $target >/dev/null 2>&1; cat r; done"
        => "explains that; --all…explains that; --all";
    a_directory_that_was_there_is_not_blamed, "mkdir -p d/e; python3 -V":
        "explain run python3 -c 'import os; os.makedirs(\"d/e\", exist_ok=True); exit(\"d/e is not good\")'" => "no failed call explains that";
    a_word_in_a_sentence_is_no_name, "true":
        "explain run sh -c '[ -f d/config ]; cat /etc/passwd >/dev/null; echo run git config >&2; exit 1'" => "no failed call explains that";
    one_of_several_silent_misses_is_not_the_reason, "true":
        "explain run sh -c '[ -f a ] || [ -f b ]'; explain run sh -c '[ -f a ]'" => "no failed call explains that…The likeliest reason";
    what_was_reported_is_diagnosed_before_it_is_made, "true":
        "explain run sh -c 'true <a; touch a; exit 1'" => "1. there is no \"a\" in the current directory…in sh";
    falling_back_to_reading_is_no_success, "python3 -c 'import sqlite3; sqlite3.connect(\"db\").execute(\"create table t(a)\")' && setpriv --reuid 65534 true":
        "explain run setpriv --reuid 65534 python3 -c 'import sqlite3; sqlite3.connect(\"db\").execute(\"insert into t values(1)\")'"
        => "The likeliest reason…1. …no write permission on…db\"";
    a_call_is_filtered_with_its_later_forms, "true":
        "explain run -c open cat a; explain run -c stat ls a; explain run -e EIO false" => "in cat…in ls…no failed call passed the filter";
    select_is_known_in_its_later_form, "python3 -V":
        "explain run --all -e EBADF python3 -c 'import select; select.select([37], [], [], 1)'" => "select(…timeout = ?)…because…37";
    a_signal_with_no_name_has_a_number, "true": "explain run sh -c 'kill -35 $$'" => "was killed by signal 35";
    says_that_it_cannot_fork_beside_the_command, "unshare -p true": "unshare -p explain run true; echo $?" => "PID namespace…\n125\n";
    a_closed_pipe_is_not_blamed, "true": "explain run sh -c 'yes | head -1; exit 1'" => "no failed call explains that";
    a_search_without_descriptors_is_folded, "true": "explain run sh -c 'ulimit -n 3; cat'" => "The likeliest reason:…RLIMIT_NOFILE";
    an_id_of_another_namespace_is_not_looked_up, "unshare -pf true":
        "explain run unshare -pf sh -c \"kill -0 $$\"" => "1. there is no process…kill(";
    an_id_of_another_namespace_is_translated, "unshare -pf setpriv -V":
        "explain run unshare -pf sh -c 'setpriv --reuid 1 sh -c \"kill 1\"; exit 1'" => "1. process 1 \"sh\" belongs to user 0";
    a_group_of_another_namespace_is_not_looked_up, "unshare -pf true":
        "explain run unshare -pf sh -c \"kill -0 -$$\"" => "the process's own PID namespace…kill(";
    names_cannot_drive_the_terminal, "true": "explain run -o r cat $'\\e[2J\\n' 2>&-; cat r" => r#""\033[2J\n""#;
    filters_and_json, "true":
        "explain run --all --json -c openat -e ENOENT -P sought -o r cat sought other; wc -l <r; cat r"
        => "\n1\n{\"call\":\"openat\"…\"missing_component\"…\"pid\":";
    reports_to_syslog, "python3 -V && unshare -m true":
        r#"unshare -m sh -c 'mount -t tmpfs none /dev; python3 -c "if 1:
        import os, socket
        log = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM); log.bind(\"/dev/log\"); log.settimeout(20)
        os.system(\"explain run --syslog cat a\"); print(log.recv(999), log.recv(999))"'"#
        => "b'<…cat exited with status 1…b'<…1. there is no";
    control_c_reaches_only_the_program, "python3 -V":
        r#"python3 -c 'if 1:
        import os, pty
        pid, terminal = pty.fork()
        pid or os.execlp("explain", "explain", "run", "sh", "-c", "echo ready; exec sleep 60")
        screen = open(terminal, "rb")
        screen.readline(); os.write(terminal, b"\3"); status = os.waitpid(pid, 0)[1]
        print(screen.readline(), status)'"# => "was killed by SIGINT…' 2\n";
    attaches_and_lets_go, "mkfifo go back && [ $(id -u) = 0 ]":
        "sh -c 'read x <go; cat a; echo >back; read x <go; echo alive' & p=$!
         explain run -p $p -o r & until grep -qs attached r; do sleep .05; done
         echo >go; read <back; kill -INT $!; wait $!; cat r; echo >go; wait"
        => "is left running…1. there is no…in cat (pid…alive";
    says_who_traces_already, "strace -V": "strace -o /dev/null explain run true; echo $?" => "because strace (pid…\n125\n";
    says_that_set_user_id_is_withheld, "cp $(which explain) /usr/bin/id . && chmod u+s id && setpriv --reuid 65534 ./id | grep euid=0":
        "setpriv --reuid 65534 ./explain run ./id" => "id is set-user-ID, but runs without";
    reads_a_32_bit_program,
        r#"echo '.globl _start; _start: mov $5,%eax; mov $path,%ebx; xor %ecx,%ecx; int $128
                 mov $102,%eax; mov $4,%ebx; mov $listen,%ecx; int $128; mov $1,%eax; mov $3,%ebx; int $128
                 path: .asciz "/etc/paswd"; listen: .long 77, 1' >a.s && gcc -m32 -nostdlib -static a.s && { ./a.out; [ $? = 3 ]; }"#:
        "for all in '' --all; do explain run $all ./a.out; done | cat"
        => "only the common ones…\"passwd\"…open(pathname = \"/etc/paswd\"…\"passwd\"…listen(fildes = 77";
    memory_does_not_grow_with_failures, "python3 -V": r#"explain run python3 -c 'if 1:
        import os
        field = lambda pid, name: int(open(f"/proc/{pid}/status").read().split(name)[1].split()[0])
        def peak(count):
            for n in range(count): os.access(f"{n}" * 20, 0)
            return field(field("self", "TracerPid:"), "VmHWM:")
        print("bounded:", -peak(1000) + peak(30000) < 2000)'"# => "bounded: True";
}
