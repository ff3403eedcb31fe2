//! Running a program.

use crate::diagnose::path::missing;
use crate::diagnose::prelude::*;
use crate::probe::memory::page_size;
use crate::probe::program::{self, Elf, Format, OWN_MACHINE, machine_name};

/// How many scripts the kernel lets stand between the first and a real program.
const MOST_INTERPRETERS: usize = 5;

/// The kernel's `do_open_execat`.
fn runnable(case: &Case, at: At) -> Check<Node> {
    let node = path::existing(case, at)?;
    let wrong_kind = || path::wrong_kind(&node, "a program");
    match node.kind() {
        FileKind::RegularFile => {}
        FileKind::SymbolicLink => {
            return Err(Stop::at(ELOOP, wrong_kind().fix("AT_SYMLINK_NOFOLLOW forbids following it")));
        }
        _ => return Err(Stop::at(EACCES, wrong_kind())),
    }
    permission::mount_option(case, &node, ST_NOEXEC, "noexec", EACCES)?;
    permission::access(case, &node, Access::EXECUTE)?;
    case.explain_if_found(ETXTBSY, || {
        let process = case.view.find_accessor(&node.stat, true).present()?;
        Some(
            cause!(InUse "program.open_for_writing",
                "{process:someone} is still writing to {path}", process, path = node.name)
            .fix("it can be run once it is closed"),
        )
    })?;
    case.suspect_if_found(ETXTBSY, || {
        Some(cause!(Event "program.was_open_for_writing",
            "the file was open for writing at that moment, as in a child that another thread had just \
             forked"))
    });
    Ok(node)
}

/// The length of each string of an `argv` or `envp`, with its terminator.
fn lengths(case: &Case, list: Arg) -> Check<Vec<u64>> {
    if list.is_null() {
        return Ok(Vec::new());
    }
    let pointers =
        case.view.read_pointers(list.word, 1 << 20).ok_or_else(|| match list.pointee::<usize>() {
            Some(_) => Stop::at(
                EFAULT,
                cause!(InvalidArgument "program.list_not_terminated",
                    "{argument} does not end in a null pointer", argument = list.name),
            ),
            None => argument::unreadable(case, list, 8),
        })?;
    let length = |(index, pointer)| {
        let unreadable = || {
            Stop::at(
                EFAULT,
                cause!(InvalidArgument "program.list_bad_pointer",
                    "{argument} has a bad pointer at index {index}, so its final NULL may be missing",
                    argument = list.name, index),
            )
        };
        case.view.read_string(pointer, 8 << 20).map(|text| text.len() as u64 + 1).ok_or_else(unreadable)
    };
    pointers.into_iter().enumerate().map(length).collect()
}

/// The name of one variable of `envp`, or of the environment that is inherited.
fn variable_name(case: &Case, envp: Option<Arg>, index: usize) -> Option<Name> {
    let entry = match envp {
        Some(envp) => case.view.read(*case.view.read_pointers(envp.word, 1 << 20)?.get(index)?, 256)?,
        None => case.view.environment()?.into_iter().nth(index)?,
    };
    Some(entry[..entry.iter().position(|&byte| byte == b'=')?].into())
}

fn arguments(case: &Case, argv: Arg, envp: Option<Arg>) -> Check {
    if !case.wants(E2BIG) && !case.wants(EFAULT) {
        return Ok(());
    }
    let inherited = || {
        let environment = case.view.environment().ok_or(Stop::hidden("the environment cannot be read"))?;
        Ok(environment.iter().map(|text| text.len() as u64 + 1).collect())
    };
    let (arguments, environment) =
        (lengths(case, argv)?, envp.map_or_else(inherited, |envp| lengths(case, envp))?);
    let longest = 32 * page_size();
    for (list, lengths) in [("argv", &arguments), ("envp", &environment)] {
        case.fail_if_found(E2BIG, || {
            let (index, length) = lengths.iter().enumerate().find(|(_, length)| **length > longest)?;
            let variable = (list == "envp").then(|| variable_name(case, envp, index)).flatten();
            Some(cause!(LimitReached "program.string_too_long",
                "{argument}[, the variable {variable},] is {length} bytes long with its terminator, and \
                 {limit} is {value:byte-limit}",
                argument = format!("{list}[{index}]"), variable, length,
                limit = "the limit for one string (MAX_ARG_STRLEN)", value = longest))
        })?;
    }
    let size = |lengths: &[u64]| lengths.iter().map(|length| length + size_of::<usize>() as u64).sum::<u64>();
    let value = (case.view.limit(limits::STACK).unwrap_or(u64::MAX) / 4).clamp(longest, 6 << 20);
    // The program's own name is copied too, so allow for that once the errno is known.
    let margin = if case.is(E2BIG) { PATH_MAX as u64 } else { 0 };
    case.fail_if(size(&arguments) + size(&environment) + margin > value, E2BIG, || {
        cause!(LimitReached "program.arguments_too_long",
            "the {count:#argument} take {argument_size:bytes} and the environment \
             {environment_size:bytes}, and {limit} is {value:byte-limit}",
            count = arguments.len(), argument_size = size(&arguments),
            environment_size = size(&environment),
            limit = "the limit for both (ARG_MAX, a quarter of ulimit -s)", value)
    })
}

/// Opens the interpreter or loader of `program`, and tells any failure as the program's.
fn helper(case: &Case, at: &At, program: &Node, name: &[u8], is_loader: bool) -> Check<Node> {
    let (errno, finding) = match runnable(case, At::text(at.argument, name)) {
        Err(Stop::Found(errno, finding)) => (errno, finding),
        other => return other,
    };
    let is_absent = matches!(finding.cause, Cause::MissingComponent { similar: None, .. });
    let problem = if is_absent { "which does not exist".into() } else { format!("and {finding}") };
    let has = |part: &str| name.windows(part.len()).any(|window| window == part.as_bytes());
    let (problem, fix) = match name {
        [.., b'\r'] if !is_loader => (
            "which does not exist: the #! line ends in a carriage return".into(),
            Some("convert the file from CRLF to Unix line endings"),
        ),
        _ if errno != ENOENT => (problem, None),
        _ if (is_loader || name == b"/bin/sh") && case.view.seems_to_be_in_chroot() => {
            (problem, Some(missing::IN_A_CHROOT))
        }
        _ if is_loader && has("musl") => (problem, Some("it was built for musl, as on Alpine")),
        _ if is_loader && has("ld-linux.so.2") => {
            (problem, Some("it is a 32-bit program, and needs the 32-bit C library"))
        }
        _ if is_loader && has("/nix/store") => (problem, Some("it was built for Nix")),
        [first, ..] if *first != b'/' => {
            (problem, Some("PATH is not searched, so give the whole path or use /usr/bin/env"))
        }
        _ => (problem, None),
    };
    Err(Stop::at(
        errno,
        Cause::BadInterpreter { program: program.name.clone(), interpreter: name.into(), is_loader, problem }
            .maybe_fix(fix),
    ))
}

fn loader(case: &Case, at: &At, program: &Node, elf: &Elf, name: &[u8]) -> Check {
    let file = helper(case, at, program, name, true)?;
    // One that is too short to hold a header gives EIO.
    case.explain_if_found(if case.is(EIO) { EIO } else { ELIBBAD }, || {
        let start = file.place.read_start(program::HEADER)?;
        let problem = match program::identify(&start) {
            Format::Elf(own) if own.machine != elf.machine => {
                format!("which is for {}", machine_name(own.machine))
            }
            Format::Elf(own) => which(&elf_problem(&file, &own)?),
            Format::Script { .. } => "which is a script".into(),
            Format::Other(_) => "which is not an ELF file".into(),
        };
        Some(Cause::BadInterpreter {
            program: program.name.clone(),
            interpreter: name.into(),
            is_loader: true,
            problem,
        })
    })
}

/// What is wrong with a file, as a clause about it.
fn which(finding: &Finding) -> String {
    match &finding.cause {
        Cause::NotAProgram { content, .. } => format!("which {content}"),
        _ => format!("and {finding}"),
    }
}

fn cut_short(node: &Node) -> Finding {
    cause!(NotAProgram "program.truncated",
        "{path} is an ELF file that has been cut short, at {size:bytes}",
        path = node.name, size = node.stat.size)
}

fn elf_problem(node: &Node, elf: &Elf) -> Option<Finding> {
    // A 64-bit kernel may run the programs of its 32-bit relative.
    let is_relative = matches!((OWN_MACHINE, elf.machine), (Some(62), 3) | (Some(183), 40));
    let path = &node.name;
    Some(match elf.kind {
        1 => cause!(NotAProgram "program.object_file",
            "{path} is an object file that has not been linked into a program", path),
        4 => cause!(NotAProgram "program.core_dump", "{path} is a core dump, not a program", path),
        0 | 5.. => cause!(NotAProgram "program.wrong_elf_type",
            "{path} has an ELF header that is not a program's", path),
        _ if elf.machine != OWN_MACHINE? && !is_relative => cause!(NotAProgram "program.wrong_architecture",
            "{path} is a program for {architecture}, and this machine is {machine}",
            path, architecture = machine_name(elf.machine), machine = machine_name(OWN_MACHINE?)),
        _ if elf.headers_end > node.stat.size => cut_short(node),
        _ => return None,
    })
}

/// Says so if the whole #! line is the path that was meant.
fn cut_at_space(case: &Case, stop: Stop, script: &[u8]) -> Stop {
    let line = script[2..].split(|&byte| byte == b'\n').next().unwrap_or(b"").trim_ascii();
    match line.contains(&b' ') && case.view.find(line).is_present() {
        true => {
            stop.hint(format!("the path in a #! line ends at a space, so it cannot be {}", Name::from(line)))
        }
        false => stop,
    }
}

fn load(case: &Case, at: &At, mut node: Node) -> Check {
    let first = node.name.clone();
    for _ in 0..=MOST_INTERPRETERS {
        let Some(start) = node.place.read_start(program::HEADER) else {
            // What keeps us from a file whose mode lets us read it may have kept the call from it too.
            let may_read = || permission::allows(case, &case.credentials(), &node, Access::READ);
            if case.is(EACCES)
                && may_read()
                && (case.view.has_no_new_privileges() || case.view.is_kept_from_proc())
            {
                return Ok(());
            }
            return Err(Stop::hidden(format!(
                "{} is unreadable, or this process has a lock that reading it would drop",
                node.name
            )));
        };
        let not_a_program = |finding: Finding| match node.name == first {
            true => finding,
            false => Cause::BadInterpreter {
                program: first.clone(),
                interpreter: node.name.clone(),
                is_loader: false,
                problem: which(&finding),
            }
            .into(),
        };
        let path = &node.name;
        match program::identify(&start) {
            Format::Script { interpreter } => {
                node = helper(case, at, &node, interpreter, false)
                    .map_err(|stop| cut_at_space(case, stop, &start))?;
            }
            Format::Other(content) => {
                return case.fail_if(true, ENOEXEC, || {
                    not_a_program(
                        cause!(NotAProgram "program.unknown_format", "{path} {content}", path, content),
                    )
                });
            }
            Format::Elf(elf) => {
                case.fail_if_found(ENOEXEC, || elf_problem(&node, &elf).map(not_a_program))?;
                case.suspect_if_found(ENOEXEC, || match Some(elf.machine) == OWN_MACHINE {
                    true if elf.has_sound_table => None,
                    true => Some(not_a_program(cause!(NotAProgram "program.damaged_header",
                        "{path} has a damaged ELF header", path))),
                    false => Some(not_a_program(cause!(NotAProgram "program.no_32_bit_support",
                        "{path} is a program for {architecture}, which this kernel does not run",
                        path, architecture = machine_name(elf.machine)))),
                });
                case.explain_if_found(EIO, || {
                    (elf.segments_end > node.stat.size).then(|| not_a_program(cut_short(&node)))
                })?;
                case.rule_out(ENOEXEC, || format!("{} is a program for this machine", node.name));
                let outcome = elf.loader.map_or(Ok(()), |name| loader(case, at, &node, &elf, name));
                let role = || format!("{} is the #! interpreter of {first}", node.name);
                return outcome.map_err(|stop| if node.name == first { stop } else { stop.hint(role()) });
            }
        }
    }
    case.fail_if(true, ELOOP, || {
        cause!(Unsupported "program.too_many_interpreters",
            "the #! interpreter of {path} is itself a script, and so on past the kernel's limit of 4",
            path = first)
    })
}

/// A program whose file capabilities are marked effective is run only if it can have them all.
fn ungrantable(case: &Case, program: &Node) -> Option<Finding> {
    let attribute = program.place.attribute(Some(c"security.capability")).ok()?;
    let word = |index: usize| {
        attribute.as_chunks().0.get(index).map_or(0, |bytes| u64::from(u32::from_le_bytes(*bytes)))
    };
    let missing = (word(1) | word(3) << 32) & !case.view.status()?.in_radix("CapBnd", 16)?;
    let name = CAPABILITIES.get(missing.trailing_zeros() as usize).filter(|_| word(0) & 1 != 0)?.1;
    Some(cause!(Forbidden "program.capability_not_in_bounding_set",
        "{path} has the file capability {capability}, which is not in this process's bounding set",
        path = program.name, capability = name))
}

pub fn execute(case: &Case, at: At, argv: Arg, envp: Option<Arg>) -> Check {
    case.explain_if_found(EAGAIN, || limit::over_process_limit(case, 0))?;
    let node = runnable(case, at.clone())?;
    arguments(case, argv, envp)?;
    case.explain_if_found(EPERM, || ungrantable(case, &node))?;
    load(case, &at, node)
}

pub fn execute_at(case: &Case, directory: Arg, name: Arg, argv: Arg, envp: Arg, flags: Arg) -> Check {
    argument::only_flags(case, flags, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW)?;
    let at = At::new(directory, name).flags(flags);
    execute(case, at.clone(), argv, Some(envp))?;
    case.explain_if_found(ENOENT, || {
        let closes =
            case.view.descriptor_info(directory.int())?.in_radix("flags", 8)? as i32 & O_CLOEXEC != 0;
        let is_script = case.run_apart(|case| path::existing(case, at)).ok()?.place.read_start(2)? == b"#!";
        (closes && is_script).then(|| {
            cause!(Unsupported "program.script_close_on_exec",
                "the program is a script and its descriptor is close-on-exec, so the interpreter could not \
                 open it")
        })
    })
}
