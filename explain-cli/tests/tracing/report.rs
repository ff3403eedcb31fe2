//! What is blamed, and how the report looks.

crate::traces! {
    the_cause_then_the_fix_then_the_call, "touch s": "explain run ./s"
        => "The likeliest reason:\n1. …execute…\n   fix: …chmod…\n   call: execve(\"./s\"): Permission denied (EACCES), in s (pid";
    the_call_has_no_addresses_or_empty_arguments, "true": "explain run stat a" => "\n   call: statx(\"a\", AT_SYMLINK_NOFOLLOW…): No such";
    the_headline_names_the_program_that_was_become, "true": "explain run env nice cat a" => "explain: cat exited";
    findings_that_share_a_cause_are_one, "touch other": "explain run cat d/a d/b" => "The likeliest reason:\n1. there is no \"d\" directory…2 times\n";
    another_current_directory_is_named, "mkdir d; touch d/z": "explain run sh -c 'cd d; cat a'" => "in cat (pid…), from the directory \"/…/d\"";
    a_fallback_yields_to_the_first_attempt, "touch f; python3 -V":
        r#"mkdir ro; chmod 555 ro; setpriv=$([ $(id -u) = 0 ] && echo setpriv --reuid 65534)
        explain run $setpriv python3 -c 'import os
try: os.mkdir("ro/d")
except OSError: pass
open("ro/d/f", "w")'"# => "The likeliest reason:\n1. …no write permission on the directory \"ro\"…mkdir(";
    a_miss_is_not_blamed_for_a_failure_told_on_standard_output, "true":
        "explain run sh -c '[ -d cache ]; echo the merge failed; exit 1'" => "no failed call explains that";
    a_question_to_a_device_is_not_blamed, "python3 -V":
        r#"explain run python3 -c 'import os; os.isatty(os.open("/dev/urandom", 0)); os.write(2, b"bad directive"); os._exit(1)'"#
        => "no failed call explains that";
    a_check_that_is_silenced_is_not_blamed, "python3 -V":
        "explain run sh -c 'stat d 2>/dev/null || mkdir d; cat none.h 2>log; python3 -c \"import unittest; 1/0\"'" => "no failed call explains that";
    a_failure_that_a_script_went_on_from_is_not_blamed, "python3 -V":
        "explain run sh -c 'cat old.log; python3 -c 1/0'" => "no failed call explains that";
    a_module_that_a_check_did_without_is_not_blamed, "python3 -V":
        r#"explain run sh -c 'python3 -c "import frob" 2>log; python3 -c "import unittest; 1/0"'"# => "no failed call explains that";
    a_message_that_is_captured_and_passed_on_counts, "python3 -V":
        "explain run sh -c 'cat none.h 2>log; python3 -c \"import unittest\"; cat log >&2; exit 1'" => "1. there is no \"none.h\"";
    a_file_that_was_given_and_denied_in_silence, "touch key; chmod 600 key; setpriv --reuid 65534 python3 -V":
        "explain run setpriv --reuid 65534 python3 -c 'import os; os.access(\"key\", os.R_OK); import unittest; exit(\"bad signature\")' key"
        => "1. …no read permission on \"key\"";
    colour_only_on_a_terminal, "script -V":
        "for c in '' 1; do NO_COLOR=$c script -qc 'explain run cat a' /dev/null | grep -q $'\\e' && echo colour || echo none; done" => "colour\nnone\n";
    lines_fit_a_terminal_of_80_columns, "script -V":
        r"script -qc 'stty cols 80; explain run env frobnicate' /dev/null | sed 's/\x1b[^m]*m//g; s/\r//' | awk '{ most = length > most ? length : most } END { print (most > 70 && most < 80) }'"
        => "1\n";
    an_event_in_json_has_no_call, "true": "explain run --json sh -c 'sleep 60 & kill -KILL $!; wait $!'"
        => "{\"call\":null,…\"certainty\":\"confirmed\"…\"id\":\"signal.sent\",\"facts\":{\"sender\":{\"pid\":…\"likely\":true";
}
