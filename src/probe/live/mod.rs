//! What the command asks about a process that it traces or finds waiting.
