//! Programs that hang, or that give up waiting.

crate::findings! {
    a_lock_and_its_holder, "flock -V": "exec 7>lock; flock 7; sleep 60 >/dev/null 2>&1 & exec 7>&-; hung sh -c 'touch ready; flock lock true'"
        => "wait.lock", "confirmed: …\"flock\" was waiting for a lock on …/lock\", which was held by process …\"sleep\"";
    a_record_lock, "python3 -V": r#"hung python3 -c 'import fcntl, os, time; f = open("lock", "w"); fcntl.lockf(f, fcntl.LOCK_EX)
if os.fork(): time.sleep(60)
open("ready", "w"); fcntl.lockf(f, fcntl.LOCK_EX)'"# => "wait.lock", "which was held by process";
    a_lock_that_is_given_up_on, "flock -V": "exec 7>lock; flock 7; sleep 60 >/dev/null 2>&1 & exec 7>&-; traced flock -w 2 lock true"
        => "wait.lock", "which was held by process …\"sleep\"";
    a_fifo_with_no_reader, "mkfifo f": "hung sh -c 'touch ready; echo >f'" => "wait.fifo", "to open the FIFO \"f\", which had no reader";
    a_timeout_inside_the_run, "mkfifo f": "traced timeout 2 cat f" => "wait.fifo", "\"cat\" was waiting…which had no writer";
    standard_input, "mkfifo f": "sleep 60 >f 2>&- & hung sh -c 'touch ready; cat; true' <f"
        => "wait.pipe_empty", "\"cat\" was waiting to read its standard input, a pipe…kept open by process …\"sleep\"";
    a_terminal, "python3 -V":
        r#"hung python3 -c 'import os; m, s = os.openpty(); os.dup2(s, 0); open("ready", "w"); os.read(0, 1)'"#
        => "wait.terminal", "input from the terminal \"/dev/pts/…, its standard input";
    a_full_pipe, "true": "hung sh -c 'touch ready; yes | sleep 60'" => "wait.pipe_full", "\"yes\" was waiting to write to a full pipe, which process …\"sleep\" should read";
    a_parent_that_waits_and_does_not_read, "python3 -V":
        r#"hung python3 -c 'import subprocess as s; p = s.Popen("yes", stdout=s.PIPE); open("ready", "w"); p.wait()'"#
        => "wait.deadlock", "likely: two processes…\"yes\" was waiting to write to a full pipe…\"python3\" was waiting for its child";
    threads_in_a_deadlock, "python3 -V":
        r#"hung python3 -c 'import threading; l = threading.Lock(); l.acquire(); open("ready", "w"); l.acquire()'"#
        => "wait.threads", "every thread of…futex";
    a_peer_that_does_not_accept, "python3 -V": r#"hung python3 -c 'import os, socket, time; a = socket.create_server(("127.0.0.1", 0)); at = a.getsockname()
if not os.fork(): time.sleep(60)
a.close(); c = socket.create_connection(at); open("ready", "w"); c.recv(1)'"#
        => "wait.peer", "for an answer from 127.0.0.1:…had not accepted the connection";
    a_peer_that_the_program_gives_up_on, "python3 -V": r#"traced python3 -c 'import os, socket, time; a = socket.create_server(("127.0.0.1", 0)); at = a.getsockname()
if not os.fork(): c = a.accept()[0]; c.recv(1); c.recv(1); os._exit(0)
a.close()
with socket.create_connection(at, 2) as c: c.send(b"?"); c.recv(1)'"#
        => "wait.peer", "likely: …for an answer from 127.0.0.1:…had the connection open";
    a_connection_that_is_not_answered, "python3 -V": r#"hung python3 -c 'import socket; a = socket.create_server(("127.0.0.1", 0), backlog=0)
first = socket.create_connection(a.getsockname()); open("ready", "w"); socket.create_connection(a.getsockname())'"#
        => "wait.connect", "got no answer when it tried to connect to 127.0.0.1:";
    a_unix_socket, "python3 -V": r#"hung python3 -c 'import os, socket, time; a, b = socket.socketpair()
if not os.fork(): time.sleep(60)
b.close(); open("ready", "w"); a.recv(1)'"# => "wait.unix_peer", "whose other end belongs to process";
    any_other_call, "python3 -V": r#"hung python3 -c 'import os; e = os.eventfd(0); open("ready", "w"); os.read(e, 8)'"#
        => "wait.call", "was waiting in read on \"anon_inode:[eventfd]\"";
    a_parent, "true": "hung sh -c 'touch ready; sleep 60; true'" => "wait.child", "\"sh\" was waiting for its child process …\"sleep\"";
    a_sleep, "true": "hung sh -c 'touch ready; exec sleep 60'" => "wait.sleep", "\"sleep\" was sleeping";
    a_server, "python3 -V": r#"hung python3 -c 'import socket; a = socket.create_server(("127.0.0.1", 0)); open("ready", "w"); a.accept()'"#
        => "wait.client", "for a client on 127.0.0.1:";
    an_event_loop, "python3 -V": r#"hung python3 -c 'import os, select; e = select.epoll(); e.register(os.pipe()[0]); open("ready", "w"); e.poll()'"#
        => "wait.events", "for an event on 1 descriptor";
    a_writer_that_is_stopped, "mkfifo f": "sh -c 'kill -STOP $$' >f 2>&- & hung sh -c 'touch ready; exec cat' <f"
        => "wait.stopped", "\"sh\" is stopped by a signal; kill -CONT";
    a_writer_that_is_busy, "mkfifo f": "nice sh -c 'while :; do :; done' >f 2>&- & hung sh -c 'touch ready; exec cat' <f"
        => "wait.running", "\"sh\" was running";
}

crate::traces! {
    a_busy_pipeline_is_not_called_stuck, "true":
        "timeout 1.5 explain run -o r sh -c 'yes | cat >/dev/null'; cat r; grep -c '^1\\.' r" => "was killed by SIGTERM from…\"timeout\"…\n0\n";
}
