//! Turns trees of types into a list of definitions that refer to each other by key.

use std::collections::HashMap;

use crate::{Field, Shape, Type};

/// A struct, a union or an integer with names.
pub(super) struct Flat {
    /// Its C name, followed by `#` and a number if another type has that name too. An anonymous
    /// type's key is the path to it, and has a dot.
    pub key: String,
    pub ty: Type,
    /// How each field refers to its type.
    pub references: Vec<String>,
}

impl Flat {
    pub fn fields(&self) -> impl Iterator<Item = (&Field, &String)> {
        self.ty.fields().iter().zip(&self.references)
    }
}

#[derive(Default)]
pub(super) struct Definitions {
    /// Each comes after those that it refers to.
    pub list: Vec<Flat>,
    by_name: HashMap<String, Vec<usize>>,
}

impl Definitions {
    /// Defines `ty` if need be, and gives the words that refer to it, such as `struct point[4]`.
    pub fn refer(&mut self, ty: &Type, path: &str) -> String {
        let (mut element, mut lengths) = (ty, String::new());
        while let Shape::Array(inner, length) = &element.shape {
            lengths += &format!("[{length}]");
            element = inner;
        }
        match &element.shape {
            Shape::Text => format!("char{lengths}[{}]", element.size),
            Shape::Pointer => format!("void *{lengths}"),
            Shape::Float => format!("{}{lengths}", if element.size == 4 { "float" } else { "double" }),
            Shape::Integer(_) if element.name == "char" => format!("char{lengths}"),
            Shape::Integer(integer) if integer.names.is_empty() => integer.primitive(element.size) + &lengths,
            _ => self.define(element, path) + &lengths,
        }
    }

    fn define(&mut self, ty: &Type, path: &str) -> String {
        // A `short` that was given names for its values must not be taken for any `short`.
        let name = if ty.name.is_empty() || Type::scalar(&ty.name).is_some() { path } else { &ty.name };
        let namesakes = self.by_name.get(name).map(Vec::as_slice).unwrap_or_default();
        if let Some(known) = namesakes.iter().map(|&index| &self.list[index]).find(|known| known.ty == *ty) {
            return known.key.clone();
        }
        let references = ty
            .fields()
            .iter()
            .map(|field| self.refer(&field.ty, &format!("{name}.{}", field.name)))
            .collect();
        let namesakes = self.by_name.entry(name.to_owned()).or_default();
        namesakes.push(self.list.len());
        let key = if namesakes.len() == 1 { name.to_owned() } else { format!("{name}#{}", namesakes.len()) };
        self.list.push(Flat { key: key.clone(), ty: ty.clone(), references });
        key
    }
}
