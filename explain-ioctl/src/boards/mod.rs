//! The descriptions of two data-acquisition boards, and how their simulators' descriptors are marked.

/// The description of the ADAS ICV150, whose name is `icv150`.
pub const ICV150: &str = include_str!("icv150.toml");

/// The description of the General Standards 24DSI32 and 24DSI12, whose name is `24dsi32`.
pub const DSI: &str = include_str!("24dsi32.toml");

/// Whether this is the name of one of the two descriptions.
pub fn is_board(name: &str) -> bool {
    matches!(name, "icv150" | "24dsi32")
}

/// A simulated device is a sealed memfd, whose name is this and then the node's path.
const MARK: &str = "explain-simulator:";

/// The name of the memfd that stands for a simulated node.
pub fn memfd_name(node: &str) -> String {
    format!("{MARK}{node}")
}

/// The simulated node that a descriptor stands for, given the text of its link in `/proc`.
pub fn simulated_node(link: &[u8]) -> Option<&[u8]> {
    link.strip_prefix(b"/memfd:")?.strip_prefix(MARK.as_bytes())?.strip_suffix(b" (deleted)")
}
