//! The six functions of a call, as C declares them.

use explain::internal::Call;

#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    /// Makes the call, and exits if it fails.
    OrDie,
    /// Makes the call, and reports if it fails.
    OnError,
    Explain {
        into_buffer: bool,
        takes_errno: bool,
    },
}

pub struct Function {
    pub name: String,
    pub job: Job,
    pub result: &'static str,
    pub parameters: Vec<String>,
}

/// `const char *` and `name` make `const char *name`. A type with `{}` in it says where the name goes.
pub fn declare(c_type: &str, name: &str) -> String {
    match c_type {
        "..." => c_type.into(),
        _ if c_type.contains("{}") => c_type.replace("{}", name),
        _ if c_type.ends_with('*') => format!("{c_type}{name}"),
        _ => format!("{c_type} {name}"),
    }
}

/// An explaining function only looks, so it takes the buffers that the call fills as const.
fn for_looking(c_type: &str) -> String {
    let is_plain_pointer = c_type.ends_with('*') && c_type.matches('*').count() == 1;
    let is_handle = ["FILE *", "DIR *"].contains(&c_type);
    if is_plain_pointer && !is_handle && !c_type.starts_with("const ") {
        format!("const {c_type}")
    } else {
        c_type.into()
    }
}

pub fn functions(call: &Call) -> Vec<Function> {
    let explain = |into_buffer, takes_errno| Job::Explain { into_buffer, takes_errno };
    let (name, returns) = (call.name, call.returns);
    let forms = [
        (
            format!("explain_{name}_or_die"),
            Job::OrDie,
            if returns.is_useful { returns.c_type } else { "void" },
        ),
        (format!("explain_{name}_on_error"), Job::OnError, returns.c_type),
        (format!("explain_{name}"), explain(false, false), "const char *"),
        (format!("explain_errno_{name}"), explain(false, true), "const char *"),
        (format!("explain_message_{name}"), explain(true, false), "void"),
        (format!("explain_message_errno_{name}"), explain(true, true), "void"),
    ];
    let function = |(name, job, result)| {
        let mut parameters = Vec::new();
        if let Job::Explain { into_buffer, takes_errno } = job {
            parameters.extend(into_buffer.then(|| "char *message, int message_size".into()));
            parameters.extend(takes_errno.then(|| "int errnum".into()));
        }
        parameters.extend(call.parameters.iter().map(|parameter| match job {
            Job::Explain { .. } => declare(&for_looking(parameter.kind.c_type), parameter.name),
            _ => declare(parameter.kind.c_type, parameter.name),
        }));
        Function { name, job, result, parameters }
    };
    forms.into_iter().map(function).collect()
}

impl Function {
    pub fn parameter_list(&self) -> String {
        if self.parameters.is_empty() { "void".into() } else { self.parameters.join(", ") }
    }

    pub fn prototype(&self) -> String {
        format!("{}({})", declare(self.result, &self.name), self.parameter_list())
    }
}
