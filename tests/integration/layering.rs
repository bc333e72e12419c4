//! The imports of `src/` run down the layers, and no two files import each other.
//!
//! It reads the `use` statements as rustfmt lays them out. A re-export counts as an import. It does not
//! see inline modules, or paths that are written out in the code.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the top down. The modules that know nothing of PETSc lie below them all.
const LAYERS: [&str; 5] = ["bin", "driver", "plugin", "preconditioner", "petsc"];

/// A module is named by its path in `src/` without `.rs` or `mod.rs`, and an item by one more part.
type Modules = BTreeMap<PathBuf, Vec<Use>>;

/// One name that a `use` statement brings in.
struct Use {
    name: String,
    item: PathBuf,
}

fn read_modules(src: &Path, folder: &Path, modules: &mut Modules) {
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        if file.is_dir() {
            read_modules(src, &file, modules);
        } else if file.extension().is_some_and(|ending| ending == "rs") {
            let mut module = file.strip_prefix(src).unwrap().with_extension("");
            if ["mod", "lib", "main"].iter().any(|n| module.ends_with(n)) {
                module.pop();
            }

            let text = fs::read_to_string(&file).unwrap();
            let statements = use_statements(&text);
            let paths = statements.iter().flat_map(|statement| expand(statement));
            let uses = paths.filter_map(|path| parse(&module, &path)).collect();
            modules.insert(module, uses);
        }
    }
}

/// What stands between each `use` and its semicolon.
fn use_statements(text: &str) -> Vec<String> {
    let mut statements = Vec::new();
    let mut lines = text.lines();
    while let Some(line) = lines.next() {
        let mut code = line.trim_start();
        if code.starts_with("pub") {
            code = code.split_once(' ').map_or("", |(_, rest)| rest);
        }

        if code.starts_with("mod ") && code.ends_with('{') {
            lines.find(|line| *line == "}");
        } else if let Some(start) = code.strip_prefix("use ") {
            let mut statement = start.to_string();
            while !statement.contains(';') {
                statement += lines.next().unwrap();
            }
            statements.push(statement.split(';').next().unwrap().into());
        }
    }
    statements
}

/// `a::{b, c::{d}}` gives `a::b` and `a::c::d`.
fn expand(statement: &str) -> Vec<String> {
    let mut paths = Vec::new();
    let mut prefixes = Vec::new();
    for piece in statement.split_inclusive(['{', '}', ',']) {
        let words = piece.trim_end_matches(['{', '}', ',']).trim();
        if piece.ends_with('{') {
            prefixes.push(words);
        } else if !words.is_empty() {
            paths.push(prefixes.concat() + words);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    paths
}

/// None for a bare name, which exports a macro. Another crate's item ends up in `module` itself.
fn parse(module: &Path, path: &str) -> Option<Use> {
    let name = path.rsplit([':', ' ']).next()?;
    let unrenamed = path.split(" as ").next()?;
    if !unrenamed.contains("::") {
        return None;
    }

    let mut item = module.to_path_buf();
    for (index, part) in unrenamed.split("::").enumerate() {
        match part {
            "crate" if module.starts_with("bin") => item = module.iter().take(2).collect(),
            "crate" | "polynewton" => item.clear(),
            "self" if index == 0 => {}
            "super" => item = item.parent()?.into(),
            _ => item.push(part),
        }
    }
    let name = name.into();
    Some(Use { name, item })
}

/// The module that defines `item`, behind any re-exports.
fn home(modules: &Modules, item: &Path) -> PathBuf {
    let is_module = |path: &&Path| modules.contains_key(*path);
    let parent = item.parent().unwrap();

    if let Some(uses) = modules.get(parent)
        && let Some(export) = uses.iter().find(|export| item.ends_with(&export.name))
        && export.name != "self"
        && export.item != item
    {
        return home(modules, &export.item);
    }
    item.ancestors().find(is_module).unwrap().into()
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Import {
    by: PathBuf,
    of: PathBuf,
}

fn imports() -> BTreeSet<Import> {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut modules = Modules::new();
    read_modules(&src, &src, &mut modules);

    let mut imports = BTreeSet::new();
    for (module, uses) in &modules {
        for used in uses {
            let by = module.clone();
            let of = home(&modules, &used.item);
            imports.insert(Import { by, of });
        }
    }
    assert!(imports.len() > modules.len(), "the imports were not read");
    imports
}

fn depth(module: &Path) -> usize {
    let layer = LAYERS.iter().position(|layer| module.starts_with(layer));
    layer.unwrap_or(LAYERS.len())
}

#[test]
fn imports_run_down_the_layers() {
    let mut faults = String::new();
    for Import { by, of } in imports() {
        if depth(&of) < depth(&by) {
            faults += &format!("\n{} imports {}", by.display(), of.display());
        }
    }
    assert!(faults.is_empty(), "these run up the layers:{faults}");
}

#[test]
fn no_two_files_import_each_other() {
    let imports = imports();
    let mut faults = String::new();
    for Import { by, of } in &imports {
        let is_returned = imports.iter().any(|back| back.by == *of && back.of == *by);
        if by < of && is_returned {
            faults += &format!("\n{} and {}", by.display(), of.display());
        }
    }
    assert!(faults.is_empty(), "these import each other:{faults}");
}
