//! Programs that fail a request and keep running.

/// A server that fails to open a file for each of three requests, tells of it so, and ends when the report has it.
macro_rules! server {
    ($telling:literal) => {
        concat!(
            r#"mkdir site; explain run -o r python3 -c 'if 1:
            import os, socket, time
            listener = socket.create_server(("127.0.0.1", 0)); log = open("log", "w", buffering=1)
            for request in range(3):
                client = socket.create_connection(listener.getsockname()); served = listener.accept()[0]
                try: os.open("site", os.O_WRONLY)
                except OSError as error: "#,
            $telling,
            r#"
            for wait in range(100):
                if os.path.getsize("r"): print("while running"); break
                time.sleep(.05)'; cat r; grep -c 'is a directory' r"#
        )
    };
}

crate::traces! {
    a_failure_that_is_logged_is_shown_at_once_and_once, "python3 -V": server!("print(error, file=log)")
        => "while running\nexplain: a failure in python3 (pid…\"site\" is a directory…succeeded; what went wrong is shown above\n1\n";
    a_failure_that_only_the_client_hears_of, "python3 -V": server!(r#"served.send(b"HTTP/1.1 500 Oops\r\n\r\n")"#)
        => "while running\nexplain: a failure in python3";
    a_failure_that_nobody_hears_of_is_not_shown, "python3 -V": server!(r#"served.send(b"HTTP/1.1 200 OK\r\n\r\n")"#)
        => "succeeded; --all shows…\n0\n";
}
