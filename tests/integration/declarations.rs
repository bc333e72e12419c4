//! The C header against the Fortran module, the manual and the library's symbols.

use std::collections::BTreeSet;
use std::process::Command;

use crate::launch::run;
use crate::support::{project_file, shared_library};

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Signature {
    name: String,
    arguments: usize,
}

/// The functions on the lines that begin with `start`, each without `uncounted` of its arguments.
fn signatures(text: &str, start: &str, uncounted: usize) -> BTreeSet<Signature> {
    let mut signatures = BTreeSet::new();
    for line in text.lines() {
        let Some(declaration) = line.trim().strip_prefix(start) else {
            continue;
        };
        let Some((name, list)) = declaration.split_once('(') else {
            continue;
        };

        let has_arguments = !list.starts_with("void");
        let arguments = usize::from(has_arguments) + list.matches(',').count();
        signatures.insert(Signature {
            name: name.into(),
            arguments: arguments - uncounted,
        });
    }
    signatures
}

fn c_functions(header: &str) -> BTreeSet<Signature> {
    let functions = signatures(header, "PETSC_EXTERN PetscErrorCode ", 0);
    assert!(functions.len() > 30);
    functions
}

#[test]
fn the_fortran_module_wraps_each_function_of_the_header() {
    let functions = c_functions(&project_file("include/polynewton.h"));
    let module = project_file("include/polynewton.F90");

    // A subroutine has one more argument, for the error code.
    assert_eq!(functions, signatures(&module, "subroutine ", 1));

    for Signature { name, .. } in functions {
        let is_bound = module.contains(&format!("name='{name}') :: c_{name}\n"));
        let is_called = module.contains(&format!("ierr = c_{name}("));
        assert!(is_bound && is_called, "{name} calls another function");
    }
}

#[test]
fn the_fortran_module_has_the_values_of_the_headers_enums() {
    let header = project_file("include/polynewton.h");
    let module = project_file("include/polynewton.F90");

    let enums = header
        .lines()
        .filter_map(|line| line.strip_prefix("typedef enum { ")?.split_once(" }"));
    for (names, _) in enums {
        for (value, name) in names.split(", ").enumerate() {
            assert!(module.contains(&format!(":: {name} = {value}\n")), "{name}");
        }
    }
}

#[test]
fn the_manual_names_each_function_of_the_header() {
    let functions = c_functions(&project_file("include/polynewton.h"));
    let manual = project_file("docs/options.md") + &project_file("docs/schur.md");

    for Signature { name, .. } in functions {
        // A setter stands for its getter too.
        let setter = name.replace("Get", "Set");
        let is_named = manual.contains(&name) || manual.contains(&setter);
        assert!(is_named, "{name} is not in the manual");
    }
}

#[test]
fn the_library_exports_the_headers_functions_and_its_entry_point_alone() {
    let functions = c_functions(&project_file("include/polynewton.h"));
    let mut expected = BTreeSet::from(["PetscDLLibraryRegister_polynewton"]);
    expected.extend(functions.iter().map(|function| function.name.as_str()));

    let mut nm = Command::new("nm");
    nm.args(["-D", "--defined-only", "--format=just-symbols"]);
    nm.arg(shared_library());
    let symbols = run(&mut nm).expect_success();

    let exported: BTreeSet<&str> = symbols.lines().collect();
    assert_eq!(exported, expected);
}
