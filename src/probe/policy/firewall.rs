//! What the nftables rules of the process's network namespace do to the first packet of an exchange.
//!
//! Listing them takes CAP_NET_ADMIN. A rule that tests something which we do not know of the packet may apply.

use std::net::{IpAddr, SocketAddr};

use crate::cause::Name;
use crate::probe::View;
use crate::probe::device::has_module;
use crate::probe::netlink::{attribute, attributes};

// Of linux/netfilter/nf_tables.h. An attribute's number is given where it is read.
const GET_CHAINS: u16 = 4;
const GET_RULES: u16 = 7;
const GET_ELEMENTS: u16 = 13;
const DROP: i32 = 0;
const ACCEPT: i32 = 1;
const JUMP: i32 = -3;
const GOTO: i32 = -4;
const RETURN: i32 = -5;
const DEEPEST: usize = 16;

pub struct Packet {
    pub to: SocketAddr,
    pub protocol: u8,
    /// Whether it is for this machine, and so passes the input hook too.
    pub is_local: bool,
}

/// The rule, or the policy of a chain, that stops a packet.
pub struct Stopper {
    pub table: Name,
    pub chain: Name,
    /// The rule's handle, unless it is the chain's policy.
    pub handle: Option<u64>,
    pub rejects: bool,
    pub is_on_output: bool,
    pub is_sure: bool,
}

enum Action {
    Stop { rejects: bool },
    Verdict(i32, Name),
    Unknown,
}

/// A chain or a rule as the kernel lists it: its family, and its attributes.
struct Object(u8, Vec<u8>);

fn number(attributes: &[u8], kind: u16) -> Option<u32> {
    Some(u32::from_be_bytes(*attribute(attributes, kind)?.first_chunk()?))
}

fn name(attributes: &[u8], kind: u16) -> Name {
    attribute(attributes, kind).map_or(&[][..], |text| text.strip_suffix(b"\0").unwrap_or(text)).into()
}

/// The bytes of a `struct nft_data`.
fn data(attributes: &[u8], kind: u16) -> Option<&[u8]> {
    attribute(attribute(attributes, kind)?, 1)
}

impl Packet {
    fn address(&self) -> Vec<u8> {
        match self.to.ip().to_canonical() {
            IpAddr::V4(ip) => ip.octets().into(),
            IpAddr::V6(ip) => ip.octets().into(),
        }
    }

    fn family(&self) -> u8 {
        (if self.address().len() == 4 { libc::NFPROTO_IPV4 } else { libc::NFPROTO_IPV6 }) as u8
    }

    /// What an expression loads into its register.
    fn load(&self, kind: &[u8], body: &[u8]) -> Option<Vec<u8>> {
        let address = self.address();
        let is_version_4 = address.len() == 4;
        let loaded = match (kind, number(body, 2)? as i32, number(body, 3)) {
            (b"meta", libc::NFT_META_NFPROTO, _) => vec![self.family()],
            (b"meta", libc::NFT_META_L4PROTO, _) => vec![self.protocol],
            (b"meta", libc::NFT_META_IIF | libc::NFT_META_OIF, _) if self.is_local => {
                1u32.to_ne_bytes().into()
            }
            (b"meta", libc::NFT_META_IIFNAME | libc::NFT_META_OIFNAME, _) if self.is_local => {
                [&b"lo"[..], &[0; 14]].concat()
            }
            // The state of a connection that is new.
            (b"ct", libc::NFT_CT_STATE, _) => 8u32.to_ne_bytes().into(),
            (b"payload", libc::NFT_PAYLOAD_TRANSPORT_HEADER, Some(2)) => self.to.port().to_be_bytes().into(),
            (b"payload", libc::NFT_PAYLOAD_NETWORK_HEADER, Some(offset)) => match (is_version_4, offset) {
                (true, 9) | (false, 6) => vec![self.protocol],
                (true, 16) | (false, 24) => address,
                (true, 12) | (false, 8) if self.to.ip().is_loopback() => address,
                _ => return None,
            },
            _ => return None,
        };
        let length = if kind == b"payload" { number(body, 4)? as usize } else { loaded.len() };
        Some(loaded.get(..length)?.to_vec())
    }

    /// Whether the packet passes one of the matches that iptables keeps in its own form.
    fn passes_match(&self, body: &[u8]) -> Option<bool> {
        let info = attribute(body, 3)?;
        let field = |index: usize| Some(u16::from_ne_bytes(*info.get(2 * index..)?.first_chunk()?));
        match name(body, 1).as_bytes() {
            b"comment" => Some(true),
            b"tcp" | b"udp"
                if (field(0)?, field(1)?) == (0, u16::MAX) && info[8..].iter().all(|&rest| rest == 0) =>
            {
                Some((field(2)?..=field(3)?).contains(&self.to.port()))
            }
            _ => None,
        }
    }
}

struct Ruleset<'a> {
    view: &'a View,
    packet: &'a Packet,
    rules: Vec<Object>,
    /// Whether a rule that was passed over may have let the packet through.
    is_doubtful: bool,
    /// The first rule that may have stopped it.
    suspect: Option<Stopper>,
}

impl View {
    fn list_nftables(&self, request: u16, family: u8, selection: &[u8]) -> Option<Vec<Object>> {
        let (mut objects, request) = (Vec::new(), (libc::NFNL_SUBSYS_NFTABLES as u16) << 8 | request);
        let keep = |body: &[u8]| objects.extend(body.get(4..).map(|rest| Object(body[0], rest.to_vec())));
        let body = [&[family, 0, 0, 0], selection].concat();
        self.ask_netlink(libc::NETLINK_NETFILTER, (request, libc::NLM_F_DUMP), &body, keep)?.ok()?;
        Some(objects)
    }

    /// What stops the packet, if something is seen to.
    pub(crate) fn firewall_stopper(&self, packet: &Packet) -> Option<Stopper> {
        // Asking would load the module, if the kernel has any.
        let loads_modules = crate::probe::procfs::sysctl_text("kernel.modprobe").is_some();
        (has_module("nf_tables")? || !loads_modules).then_some(())?;
        let chains = self.list_nftables(GET_CHAINS, 0, &[])?;
        let rules = self.list_nftables(GET_RULES, 0, &[])?;
        let mut ruleset = Ruleset { view: self, packet, rules, is_doubtful: false, suspect: None };
        let hooks = [libc::NF_INET_LOCAL_OUT, libc::NF_INET_LOCAL_IN];
        for &hook in &hooks[..1 + usize::from(packet.is_local)] {
            let is_on_output = hook == libc::NF_INET_LOCAL_OUT;
            for Object(family, chain) in &chains {
                let is_hooked = attribute(chain, 4).and_then(|at| number(at, 1)) == Some(hook as u32);
                if !is_hooked || ![libc::NFPROTO_INET as u8, packet.family()].contains(family) {
                    continue;
                }
                let (table, own_name) = (name(chain, 1), name(chain, 3));
                ruleset.is_doubtful = false;
                let policy = || {
                    let drops = number(chain, 5) == Some(DROP as u32);
                    drops.then(|| Stopper {
                        table: table.clone(),
                        chain: own_name.clone(),
                        handle: None,
                        rejects: false,
                        is_on_output,
                        is_sure: true,
                    })
                };
                if let Some(stopper) =
                    ruleset.walk((*family, &table, &own_name), is_on_output, 0).unwrap_or_else(policy)
                {
                    return Some(Stopper { is_sure: !ruleset.is_doubtful, ..stopper });
                }
            }
        }
        ruleset.suspect
    }
}

impl Ruleset<'_> {
    /// `None` if the chain comes to no verdict.
    fn walk(
        &mut self,
        (family, table, chain): (u8, &Name, &Name),
        is_on_output: bool,
        depth: usize,
    ) -> Option<Option<Stopper>> {
        for index in 0..self.rules.len() {
            let Object(its_family, rule) = &self.rules[index];
            if *its_family != family || name(rule, 1) != *table || name(rule, 2) != *chain {
                continue;
            }
            let handle = attribute(rule, 3).and_then(|bytes| Some(u64::from_be_bytes(*bytes.first_chunk()?)));
            let Some((action, is_sure)) = self.action(&self.rules[index]) else { continue };
            match (action, is_sure) {
                (Action::Stop { rejects }, _) => {
                    let stopper = Stopper {
                        table: table.clone(),
                        chain: chain.clone(),
                        handle,
                        rejects,
                        is_on_output,
                        is_sure,
                    };
                    if is_sure {
                        return Some(Some(stopper));
                    }
                    self.suspect.get_or_insert(stopper);
                }
                (Action::Verdict(ACCEPT, _), true) => return Some(None),
                (Action::Verdict(RETURN, _), true) => return None,
                (Action::Verdict(code @ (JUMP | GOTO), next), true) if depth < DEEPEST => {
                    let verdict = self.walk((family, table, &next), is_on_output, depth + 1);
                    if verdict.is_some() || code == GOTO {
                        return verdict;
                    }
                }
                _ => self.is_doubtful = true,
            }
        }
        None
    }

    /// What the rule does to the packet, and whether it is sure to apply.
    fn action(&self, Object(family, rule): &Object) -> Option<(Action, bool)> {
        // A rule tests each value as soon as it has loaded it, so one register stands for all.
        let (mut register, mut is_sure) = (None::<Vec<u8>>, true);
        for (_, expression) in attributes(attribute(rule, 4)?) {
            let (kind, body) = (name(expression, 1), attribute(expression, 2).unwrap_or(&[]));
            let value = register.as_deref();
            let holds = match kind.as_bytes() {
                b"counter" | b"log" => continue,
                b"reject" => return Some((Action::Stop { rejects: true }, is_sure)),
                b"target" if name(body, 1) == *"REJECT" => {
                    return Some((Action::Stop { rejects: true }, is_sure));
                }
                b"target" if name(body, 1) == *"LOG" => continue,
                b"target" | b"nat" | b"redir" | b"queue" => return Some((Action::Unknown, false)),
                // A look-up in a map of verdicts.
                b"lookup" if number(body, 3) == Some(0) => return Some((Action::Unknown, false)),
                b"immediate" if number(body, 1) == Some(0) => {
                    let verdict = attribute(attribute(body, 2)?, 2)?;
                    return Some(match number(verdict, 1)? as i32 {
                        DROP => (Action::Stop { rejects: false }, is_sure),
                        code => (Action::Verdict(code, name(verdict, 2)), is_sure),
                    });
                }
                b"meta" | b"ct" | b"payload" => {
                    // Several fields side by side make one key, which we do not put together.
                    let is_first = matches!(number(body, 1), Some(1 | 8));
                    register = self.packet.load(kind.as_bytes(), body).filter(|_| is_first);
                    continue;
                }
                b"bitwise" => {
                    let masked = |((value, mask), flip): ((&[u8], &[u8]), &[u8])| {
                        value
                            .iter()
                            .zip(mask)
                            .zip(flip)
                            .map(|((byte, mask), flip)| byte & mask ^ flip)
                            .collect()
                    };
                    register = value.zip(data(body, 4)).zip(data(body, 5)).map(masked);
                    continue;
                }
                b"cmp" => value.and_then(|value| {
                    let other = data(body, 3)?;
                    let order = value.get(..other.len())?.cmp(other);
                    let results = [
                        order.is_eq(),
                        order.is_ne(),
                        order.is_lt(),
                        order.is_le(),
                        order.is_gt(),
                        order.is_ge(),
                    ];
                    results.get(number(body, 2)? as usize).copied()
                }),
                b"range" => value.and_then(|value| {
                    Some((data(body, 3)?..=data(body, 4)?).contains(&value) != (number(body, 2)? == 1))
                }),
                b"lookup" => value
                    .and_then(|value| self.set_has((*family, rule), attribute(body, 1)?, value))
                    .map(|has| has != (number(body, 5) == Some(1))),
                b"match" => self.packet.passes_match(body),
                _ => {
                    register = None;
                    None
                }
            };
            (holds != Some(false)).then_some(())?;
            is_sure &= holds.is_some();
        }
        None
    }

    fn set_has(&self, (family, rule): (u8, &[u8]), set: &[u8], value: &[u8]) -> Option<bool> {
        let pack = |kind: u16, text: &[u8]| {
            let mut packed = [&(text.len() as u16 + 4).to_ne_bytes()[..], &kind.to_ne_bytes(), text].concat();
            packed.resize(packed.len().next_multiple_of(4), 0);
            packed
        };
        let parts = self.view.list_nftables(
            GET_ELEMENTS,
            family,
            &[pack(1, attribute(rule, 1)?), pack(2, set)].concat(),
        )?;
        let elements = parts.iter().filter_map(|part| attribute(&part.1, 3)).flat_map(attributes);
        // An interval is two elements: its start, and one past its end with a flag.
        let keys: Vec<_> = elements
            .filter_map(|(_, element)| Some((data(element, 1)?, number(element, 3) != Some(1))))
            .collect();
        let below = keys.iter().filter(|(key, _)| *key <= value).max();
        Some(
            below.is_some_and(|&(key, is_start)| {
                is_start && (key == value || keys.iter().any(|other| !other.1))
            }),
        )
    }
}
