//! The C header against the Fortran module, the Python package, the manual and the library's symbols.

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

/// `PCPolyNewtonSetCacheSize` is `set_cache_size`, and `MatDFNSchurFormRHS` is `dfn_schur_form_rhs`.
fn python_name(c_name: &str) -> String {
    let prefixes = ["PCPolyNewton", "PolyNewton", "Mat"];
    let rest = prefixes
        .iter()
        .find_map(|prefix| c_name.strip_prefix(prefix));
    let words = rest.unwrap().replace("DFN", "Dfn").replace("RHS", "Rhs");

    let mut name = String::new();
    for letter in words.chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}

fn python_modules() -> String {
    let modules = ["_preconditioner", "_schur", "_registration"];
    modules
        .map(|module| project_file(&format!("python/polynewton/{module}.py")))
        .concat()
}

#[test]
fn the_python_package_exports_and_documents_each_function_of_the_header() {
    let modules = python_modules();
    let exports = project_file("python/polynewton/__init__.py");
    let manual = project_file("docs/python.md");

    for Signature { name, .. } in c_functions(&project_file("include/polynewton.h")) {
        let function = python_name(&name);
        let mut definitions = modules.split("\ndef ");
        let Some(body) = definitions.find(|text| text.starts_with(&format!("{function}("))) else {
            panic!("Python has no {function}");
        };
        assert!(
            body.contains(&format!("\"{name}\"")),
            "{function} calls another function"
        );
        assert!(
            body.contains(":\n    \"\"\""),
            "{function} has no docstring"
        );
        assert!(
            exports.contains(&format!("\"{function}\",")),
            "{function} is not exported"
        );

        let setter = function.replace("get_", "set_");
        let is_named = |name: &str| manual.contains(&format!("`{name}("));
        assert!(
            is_named(&function) || is_named(&setter),
            "{function} is not in the manual"
        );
    }
}

#[test]
fn the_python_package_has_the_headers_enums_in_their_order() {
    let header = project_file("include/polynewton.h");
    let modules = python_modules();

    let enums = header
        .lines()
        .filter_map(|line| line.strip_prefix("typedef enum { ")?.split_once(" } "));
    for (constants, c_type) in enums {
        let last_word = |constant: &str| constant.rsplit('_').next().unwrap().to_lowercase();
        let names: Vec<String> = constants.split(", ").map(last_word).collect();
        let alias = c_type
            .trim_end_matches(';')
            .trim_start_matches("PCPolyNewton")
            .trim_start_matches("Mat");
        assert!(
            modules.contains(&format!("{alias} = Literal{names:?}")),
            "{alias}"
        );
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
