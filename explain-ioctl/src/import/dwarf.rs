//! Reads the answers to probes from the compiler's debugging information.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use gimli::{AttributeValue, DwAt, EndianSlice, RunTimeEndian, UnitOffset, constants as dw};
use object::{Object, ObjectSection};

use crate::layout::{MAX_DEPTH, MAX_SIZE};
use crate::{Bits, Constant, Error, Field, Integer, Number, Shape, Type};

type Reader<'a> = EndianSlice<'a, RunTimeEndian>;
type Entry<'a> = gimli::DebuggingInformationEntry<Reader<'a>>;

/// The trace that one use of an `_IO` macro leaves.
#[derive(Clone)]
pub(super) struct Marker {
    pub number: Number,
    pub ty: Option<Arc<Type>>,
}

/// What one scope of the C file declared.
#[derive(Default)]
pub(super) struct Scope {
    pub enumerators: Vec<Constant>,
    pub markers: Vec<Marker>,
}

impl Scope {
    /// The answer to a probe for a value.
    pub fn value(&self) -> Option<i128> {
        self.enumerators
            .iter()
            .find(|constant| constant.name == "explain_value")
            .map(|constant| constant.value)
    }
}

#[derive(Default)]
pub(super) struct Answers {
    /// What the headers themselves declared.
    pub file: Scope,
    pub probes: BTreeMap<usize, Scope>,
    /// The numbers of the markers whose types are too deep or too large to keep.
    pub unwieldy: HashSet<u32>,
}

pub(super) fn read(library: &[u8]) -> Result<Answers, Error> {
    let unreadable =
        |error: &dyn std::fmt::Display| Error::new(format!("cannot read the compiler's output: {error}"));
    let file = object::File::parse(library).map_err(|error| unreadable(&error))?;
    let endian = if file.is_little_endian() { RunTimeEndian::Little } else { RunTimeEndian::Big };
    let section = |id: gimli::SectionId| {
        let data = file.section_by_name(id.name()).and_then(|section| section.data().ok());
        gimli::Result::Ok(EndianSlice::new(data.unwrap_or_default(), endian))
    };
    let read = || {
        let dwarf = gimli::Dwarf::load(section)?;
        let Some(header) = dwarf.units().next()? else { return Ok(Answers::default()) };
        let unit = dwarf.unit(header)?;
        Walker { unit: unit.unit_ref(&dwarf), types: HashMap::new(), unwieldy: HashSet::new() }.answers()
    };
    read().map_err(|error| unreadable(&error))
}

struct Walker<'a> {
    unit: gimli::UnitRef<'a, Reader<'a>>,
    types: HashMap<UnitOffset, Option<Arc<Type>>>,
    unwieldy: HashSet<u32>,
}

impl<'a> Walker<'a> {
    fn answers(mut self) -> gimli::Result<Answers> {
        let mut answers = Answers::default();
        let root = self.unit.entry(self.unit.header.root_offset())?;
        for entry in self.children(&root) {
            match self.name(&entry).strip_prefix("explain_probe_").and_then(|index| index.parse().ok()) {
                Some(index) => {
                    let scope = answers.probes.entry(index).or_default();
                    self.children(&entry).iter().for_each(|child| self.collect(child, scope));
                }
                None => self.collect(&entry, &mut answers.file),
            }
        }
        Ok(Answers { unwieldy: self.unwieldy, ..answers })
    }

    fn collect(&mut self, entry: &Entry<'a>, scope: &mut Scope) {
        match entry.tag() {
            dw::DW_TAG_enumeration_type => scope.enumerators.extend(self.enumerators(entry)),
            dw::DW_TAG_structure_type => scope.markers.extend(self.marker(entry)),
            _ => {}
        }
    }

    fn marker(&mut self, entry: &Entry<'a>) -> Option<Marker> {
        let [argument, high, low] = <[_; 3]>::try_from(self.children(entry)).ok()?;
        if self.name(&argument) != "explain_argument" {
            return None;
        }
        let number = (self.type_of(&high)?.size - 1) << 16 | (self.type_of(&low)?.size - 1);
        let mut argument = self.target(&argument)?;
        // `_IOW('x', 1, struct foo *)` is a common slip: the argument is still a `struct foo *`.
        // A probe for a type has the number 0, and means what it says.
        let is_slip = |inner: &Entry<'a>| number != 0 && inner.tag() == dw::DW_TAG_pointer_type;
        if let Some(inner) = self.target(&argument).filter(is_slip) {
            argument = inner;
        }
        let mut ty = self.type_of(&argument);
        if ty.take_if(|ty| depth(ty) > MAX_DEPTH || ty.size > MAX_SIZE).is_some() {
            self.unwieldy.insert(number as u32);
        }
        Some(Marker { number: Number(number as u32), ty })
    }

    fn children(&self, parent: &Entry<'a>) -> Vec<Entry<'a>> {
        let mut children = Vec::new();
        if let Ok(mut tree) = self.unit.entries_tree(Some(parent.offset()))
            && let Ok(root) = tree.root()
        {
            let mut nodes = root.children();
            while let Ok(Some(node)) = nodes.next() {
                children.push(node.entry().clone());
            }
        }
        children
    }

    fn name(&self, entry: &Entry<'a>) -> String {
        let name = entry.attr_value(dw::DW_AT_name).and_then(|name| self.unit.attr_string(name).ok());
        name.map(|name| name.to_string_lossy().into_owned()).unwrap_or_default()
    }

    fn target(&self, entry: &Entry<'a>) -> Option<Entry<'a>> {
        match entry.attr_value(dw::DW_AT_type)? {
            AttributeValue::UnitRef(offset) => self.unit.entry(offset).ok(),
            _ => None,
        }
    }

    fn type_of(&mut self, entry: &Entry<'a>) -> Option<Arc<Type>> {
        let target = self.target(entry)?;
        if let Some(known) = self.types.get(&target.offset()) {
            return known.clone();
        }
        let ty = self.convert(&target);
        self.types.insert(target.offset(), ty.clone());
        ty
    }

    fn convert(&mut self, entry: &Entry<'a>) -> Option<Arc<Type>> {
        let name = self.name(entry);
        let tagged = |keyword| if name.is_empty() { String::new() } else { format!("{keyword} {name}") };
        let size = number(entry, dw::DW_AT_byte_size);
        let ty = match entry.tag() {
            dw::DW_TAG_base_type => return base_type(&name, size?, entry),
            dw::DW_TAG_pointer_type => {
                let size = size.unwrap_or(self.unit.header.address_size().into());
                Type { name: "void *".to_owned(), size, shape: Shape::Pointer }
            }
            dw::DW_TAG_typedef => match self.type_of(entry)? {
                ty if matches!(ty.shape, Shape::Array(..) | Shape::Text) || ty.name == "char" => {
                    return Some(ty);
                }
                ty => Type { name, ..Type::clone(&ty) },
            },
            dw::DW_TAG_array_type => {
                let length = |range: &Entry<'a>| {
                    let last = || number(range, dw::DW_AT_upper_bound).map(|last| last.wrapping_add(1));
                    number(range, dw::DW_AT_count).or_else(last).unwrap_or(0)
                };
                let lengths: Vec<_> = self.children(entry).iter().map(length).collect();
                return Type::arrays(self.type_of(entry)?, &lengths);
            }
            dw::DW_TAG_enumeration_type => {
                let names = self.enumerators(entry);
                let signed = names.iter().any(|constant| constant.value < 0);
                let shape = Shape::Integer(Integer { signed, names, ..Integer::default() });
                Type { name: tagged("enum"), size: size?, shape }
            }
            dw::DW_TAG_structure_type => {
                Type { name: tagged("struct"), size: size?, shape: Shape::Struct(self.fields(entry)) }
            }
            dw::DW_TAG_union_type => {
                Type { name: tagged("union"), size: size?, shape: Shape::Union(self.fields(entry)) }
            }
            // Qualifiers change nothing.
            _ => return self.type_of(entry),
        };
        Some(Arc::new(ty))
    }

    fn enumerators(&self, entry: &Entry<'a>) -> Vec<Constant> {
        let constant = |child: &Entry<'a>| {
            let value = match child.attr_value(dw::DW_AT_const_value)? {
                AttributeValue::Sdata(signed) => signed.into(),
                unsigned => unsigned.udata_value()?.into(),
            };
            Some(Constant::new(self.name(child), value))
        };
        self.children(entry).iter().filter_map(constant).collect()
    }

    fn fields(&mut self, entry: &Entry<'a>) -> Vec<Field> {
        let members = self.children(entry).into_iter().filter(|child| child.tag() == dw::DW_TAG_member);
        members.filter_map(|member| self.field(&member)).collect()
    }

    fn field(&mut self, member: &Entry<'a>) -> Option<Field> {
        let (name, ty) = (self.name(member), self.type_of(member)?);
        let offset = number(member, dw::DW_AT_data_member_location).unwrap_or(0);
        let Some(width) = number(member, dw::DW_AT_bit_size) else {
            return Some(Field::new(name, offset, ty));
        };
        let start = match member.attr_value(dw::DW_AT_bit_offset) {
            // Before DWARF 5, the count ran from the most significant bit of the field's unit.
            Some(from_top) if cfg!(target_endian = "little") => {
                ((offset + ty.size) * 8 - width).checked_add_signed(-from_top.sdata_value()? as isize)?
            }
            Some(from_top) => (offset * 8).checked_add_signed(from_top.sdata_value()? as isize)?,
            None => number(member, dw::DW_AT_data_bit_offset).unwrap_or(offset * 8),
        };
        let bits = Some(Bits { shift: (start % 8) as u8, width: u8::try_from(width).ok()? });
        (!name.is_empty() && matches!(ty.shape, Shape::Integer(_))).then_some(Field {
            selected_by: None,
            name,
            offset: start / 8,
            bits,
            input: true,
            ty,
        })
    }
}

fn number(entry: &Entry<'_>, attribute: DwAt) -> Option<usize> {
    usize::try_from(entry.attr_value(attribute)?.udata_value()?).ok()
}

fn base_type(name: &str, size: usize, entry: &Entry<'_>) -> Option<Arc<Type>> {
    let AttributeValue::Encoding(encoding) = entry.attr_value(dw::DW_AT_encoding)? else { return None };
    let name = match name {
        "short int" => "short",
        "short unsigned int" => "unsigned short",
        "long int" => "long",
        "long unsigned int" => "unsigned long",
        "long long int" => "long long",
        "long long unsigned int" => "unsigned long long",
        other => other,
    };
    Some(Arc::new(match (encoding, size) {
        (dw::DW_ATE_float, 4 | 8) => Type { name: name.to_owned(), size, shape: Shape::Float },
        (_, 1 | 2 | 4 | 8) => {
            Type::integer(name, size, matches!(encoding, dw::DW_ATE_signed | dw::DW_ATE_signed_char))
        }
        _ => Type::array(Type::builtin("u8")?, size)?,
    }))
}

fn depth(ty: &Type) -> usize {
    match &ty.shape {
        Shape::Array(element, _) => 1 + depth(element),
        Shape::Text => 1,
        _ => ty.fields().iter().map(|field| 1 + depth(&field.ty)).max().unwrap_or(0),
    }
}
