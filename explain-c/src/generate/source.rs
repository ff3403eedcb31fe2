//! The definitions of the C functions.

use explain::internal::Call;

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
        (_, name) => format!("(uint64_t){name}"),
    });
    let words: Vec<String> = words.collect();
    format!("CALL_{}, WORDS({})", call.name, if words.is_empty() { "0".into() } else { words.join(", ") })
}

fn attempt(call: &Call, function: &Function) -> String {
    let returns = call.returns;
    let names: Vec<&str> = call.parameters.iter().map(|parameter| parameter.name).collect();
    let mut perform = format!("perform_{}({});", call.name, names.join(", "));
    if returns.c_type != "void" {
        perform = format!("result = {perform}");
    }
    if let ([.., last, rest], Some("...")) =
        (&names[..], call.parameters.last().map(|parameter| parameter.kind.c_type))
    {
        perform =
            format!("va_list {rest};\n    va_start({rest}, {last});\n    {perform}\n    va_end({rest});");
    }
    let result =
        if returns.c_type == "void" { String::new() } else { signature::declare(returns.c_type, "result;") };
    let die = if function.job == Job::OrDie { "\n        explain_output_exit_failure();" } else { "" };
    let give_back = if function.result == "void" { "" } else { "\n    return result;" };
    format!(
        "{result}\n    int before = errno;\n    errno = 0;\n    {perform}\n    if ({}) {{\n        \
         libexplain_report({}, {});{die}\n    }} else {{\n        errno = before;\n    }}{give_back}",
        returns.failed,
        returns.code,
        words(call)
    )
}

fn definition(call: &Call, function: &Function) -> String {
    let (guard, body) = match function.job {
        Job::Explain { into_buffer, takes_errno } => {
            let how = if into_buffer {
                "libexplain_message(message, message_size, "
            } else {
                "return libexplain_text("
            };
            (
                "EXPLAINED_BY_HAND",
                format!("{how}{}, {});", if takes_errno { "errnum" } else { "errno" }, words(call)),
            )
        }
        _ => ("BY_HAND", attempt(call, function)),
    };
    format!("#ifndef {guard}_{}\n{}\n{{\n    {body}\n}}\n#endif\n", call.name, function.prototype())
}

pub fn functions() -> String {
    let mut source =
        String::from("/* Generated from the call table. */\n#include \"bridge.h\"\n#include \"perform.h\"\n");
    for call in Call::all() {
        source += &format!("\n#ifndef perform_{0}\n#define perform_{0} {0}\n#endif\n", call.name);
        source.extend(signature::functions(call).iter().map(|function| definition(call, function)));
    }
    source
}
