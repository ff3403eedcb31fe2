//! The definitions of the C functions.

use explain::internal::{Call, Parameter};

use crate::signature::{self, Function, Job};

pub fn numbers() -> String {
    let names: String = Call::all().map(|call| format!("    CALL_{},\n", call.name)).collect();
    format!("/* Generated: each call's place in the table. */\nenum {{\n{names}}};\n")
}

/// The arguments as Rust receives them. What is in a `va_list` cannot be known, so that is left out.
fn words(call: &Call) -> String {
    let words = call.parameters.iter().map(|parameter| match (parameter.kind.c_type, parameter.name) {
        ("..." | "va_list", _) => "0".into(),
        (c_type, name) if c_type.contains('*') || matches!(c_type, "acl_t" | "iconv_t") => {
            format!("POINTER({name})")
        }
        // fcntl's may be a pointer, which must not be given a sign on a 32-bit machine.
        ("long", "data") => "POINTER(data)".into(),
        (_, name) => format!("(uint64_t){name}"),
    });
    let words: Vec<String> = words.collect();
    format!("CALL_{}, WORDS({})", call.name, if words.is_empty() { "0".into() } else { words.join(", ") })
}

/// The body that `_or_die` and `_on_error` share.
fn attempt(call: &Call) -> String {
    let Call { name, returns, .. } = call;
    let declare = |parameter: &Parameter| {
        let c_type = if parameter.kind.c_type == "..." { "va_list" } else { parameter.kind.c_type };
        format!(", {}", signature::declare(c_type, parameter.name))
    };
    let parameters: String = call.parameters.iter().map(declare).collect();
    let (keep, give_back) = match returns.c_type {
        "void" => (String::new(), ""),
        c_type => (signature::declare(c_type, "result = "), "\n    return result;"),
    };
    format!(
        "static {}(int dies{parameters})\n{{\n    int before = errno;\n    errno = 0;\n    {keep}perform_{name}({});\n    \
         if ({}) {{\n        libexplain_report({}, {});\n        if (dies)\n            explain_output_exit_failure();\n    \
         }} else {{\n        errno = before;\n    }}{give_back}\n}}\n",
        signature::declare(returns.c_type, &format!("attempt_{name}")),
        names(call).join(", "),
        returns.failed,
        returns.code,
        words(call)
    )
}

fn names(call: &Call) -> Vec<&'static str> {
    call.parameters.iter().map(|parameter| parameter.name).collect()
}

fn attempting(call: &Call, function: &Function) -> String {
    let arguments: String = names(call).iter().map(|name| format!(", {name}")).collect();
    let attempt = format!("attempt_{}({}{arguments});", call.name, u8::from(function.job == Job::OrDie));
    match call.parameters {
        [.., last, rest] if rest.kind.c_type == "..." => {
            let (last, rest, result) = (last.name, rest.name, signature::declare(function.result, "result"));
            format!(
                "va_list {rest};\n    va_start({rest}, {last});\n    {result} = {attempt}\n    va_end({rest});\n    return result;"
            )
        }
        _ if function.result == "void" => attempt,
        _ => format!("return {attempt}"),
    }
}

fn definition(call: &Call, function: &Function) -> String {
    let body = match function.job {
        Job::Explain { into_buffer, takes_errno } => {
            let how = if into_buffer {
                "libexplain_message(message, message_size, "
            } else {
                "return libexplain_text("
            };
            format!("{how}{}, {});", if takes_errno { "errnum" } else { "errno" }, words(call))
        }
        _ => attempting(call, function),
    };
    format!("{}\n{{\n    {body}\n}}\n", function.prototype())
}

fn of(call: &Call) -> String {
    let (name, functions) = (call.name, signature::functions(call));
    let [attempting, explaining] = [false, true].map(|explains| {
        let chosen =
            functions.iter().filter(|function| matches!(function.job, Job::Explain { .. }) == explains);
        chosen.map(|function| definition(call, function)).collect::<String>()
    });
    format!(
        "\n#ifndef perform_{name}\n#define perform_{name} {name}\n#endif\n\
         #ifndef BY_HAND_{name}\n{}{attempting}#endif\n#ifndef EXPLAINED_BY_HAND_{name}\n{explaining}#endif\n",
        attempt(call)
    )
}

pub fn functions() -> String {
    let calls: String = Call::all().map(of).collect();
    format!("/* Generated from the call table. */\n#include \"bridge.h\"\n#include \"perform.h\"\n{calls}")
}
