//! The descriptions, against the C compiler and against the man pages.

use explain_ioctl::internal::Shape;

use crate::*;

#[test]
fn the_structs_are_laid_out_as_in_c() {
    let (driver, mut checks) = (driver("24dsi32"), format!("#include <stddef.h>\n#include \"{HEADER}\"\n"));
    let arguments = driver.requests.iter().filter_map(|request| request.argument.ty());
    let structs: Vec<_> = arguments
        .chain(driver.type_named("struct board_entry"))
        .filter(|ty| !ty.fields().is_empty())
        .collect();
    assert_eq!(structs.len(), 8);
    for ty in structs {
        checks += &format!("_Static_assert(sizeof({0}) == {1}, \"{0}\");\n", ty.name, ty.size);
        for field in ty.fields() {
            let (ty, name, offset, size) = (&ty.name, &field.name, field.offset, field.ty.size);
            checks += &format!(
                "_Static_assert(offsetof({ty}, {name}) == {offset} && sizeof((({ty} *)0)->{name}) == {size}, \"{name}\");\n"
            );
        }
    }
    for request in &crate::driver("icv150").requests {
        checks.extend(
            request
                .argument
                .ty()
                .map(|ty| format!("_Static_assert(sizeof(unsigned short[256]) == {}, \"\");\n", ty.size)),
        );
    }
    let source = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    std::fs::write(&source, checks).unwrap();
    answer(Command::new("cc").arg("-fsyntax-only").arg(source.path()));
    if size_of::<c_long>() == 8 {
        let size = |name| driver.type_named(&format!("struct {name}")).unwrap().size;
        assert_eq!(["config_regs", "device_read_pci_config_param", "board_entry"].map(size), [488, 128, 64]);
    }
}

#[test]
fn the_man_pages_have_every_command() {
    for board in ["icv150", "24dsi32"] {
        let path = repository().join(format!("man/{board}.4"));
        let page = std::fs::read_to_string(&path).unwrap();
        for request in &driver(board).requests {
            let entry =
                page.split("\n.It ").find(|entry| entry.split_whitespace().take(2).eq(["Dv", &request.name]));
            let entry = entry.unwrap_or_else(|| panic!("{board}.4 lacks {}", request.name));
            let entry = &entry.replace('\n', " ");
            let mut facts = vec![request.summary.clone().unwrap()];
            facts.extend(
                request.number.filter(|_| request.has_real_number()).map(|number| format!("{number:#x}")),
            );
            facts.extend(request.aliases.iter().cloned());
            let mut types: Vec<_> = request.argument.ty().into_iter().collect();
            while let Some(ty) = types.pop() {
                match &ty.shape {
                    // The registers and error codes have lists of their own.
                    Shape::Integer(integer) => {
                        let (named, range) =
                            (integer.names.iter().map(|value| value.name.clone()), integer.range);
                        named.for_each(|name| {
                            assert!(if integer.exhaustive { entry } else { &page }.contains(&name), "{name}")
                        });
                        facts.extend(range.min.zip(range.max).map(|(min, max)| format!("{min} to {max}")));
                    }
                    Shape::Array(element, _) => types.push(element),
                    _ => types.extend(ty.fields().iter().map(|field| &*field.ty)),
                }
            }
            facts
                .iter()
                .for_each(|fact| assert!(entry.contains(fact), "{} in {board}.4 lacks {fact}", request.name));
        }
        match Command::new("mandoc").args(["-T", "lint", "-W", "warning"]).arg(&path).output() {
            Ok(output) => assert_eq!(said(&output), ""),
            Err(_) => announce_skip("mandoc is not installed"),
        }
    }
}
