//! The imports of `src/` run down the table of modules in `docs/architecture.md`.
//!
//! It reads the `use` statements as rustfmt lays them out, and the paths from the crate's root that are
//! written out in the code. A re-export counts as an import.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::project_file;

/// The recurrence is written against the trait, which falls back on it.
const MUTUAL: [&str; 2] = ["polynomial/chebyshev", "polynomial/pencil"];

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
            let paths = paths.chain(written_paths(&text));
            let uses = paths.filter_map(|path| parse(&module, &path)).collect();
            modules.insert(module, uses);
        }
    }
}

/// The top-level module of each path that starts at the crate's root. Its name matches no item.
fn written_paths(text: &str) -> impl Iterator<Item = String> {
    let code = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    code.flat_map(|line| line.split("crate::").skip(1))
        .map(|rest| {
            let is_in_name = |letter: &char| letter.is_alphanumeric() || *letter == '_';
            let module: String = rest.chars().take_while(is_in_name).collect();
            format!("crate::{module}::{WRITTEN}")
        })
}

const WRITTEN: &str = "*written*";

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
    /// Whether `of` is the file that defines the item, and not only its top-level module.
    is_exact: bool,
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
            let is_exact = used.name != WRITTEN;
            imports.insert(Import { by, of, is_exact });
        }
    }
    assert!(imports.len() > modules.len(), "the imports were not read");
    imports
}

/// The names in the first column of the manual's first table, from the top down.
fn layers() -> Vec<String> {
    let manual = project_file("docs/architecture.md");
    let lines = manual.lines().skip_while(|line| !line.starts_with("|---"));
    let rows = lines.take_while(|line| line.starts_with('|'));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    names
        .map(|name| name.trim_end_matches('/').into())
        .collect()
}

fn depth(layers: &[String], module: &Path) -> usize {
    let layer = layers.iter().position(|layer| module.starts_with(layer));
    layer.unwrap_or_else(|| panic!("the manual's table lacks {}", module.display()))
}

#[test]
fn imports_run_down_the_manuals_table() {
    let layers = layers();
    let mut faults = String::new();
    for Import { by, of, .. } in imports() {
        let is_root = |module: &PathBuf| module.as_os_str().is_empty();
        if !is_root(&by) && !is_root(&of) && depth(&layers, &of) < depth(&layers, &by) {
            faults += &format!("\n{} imports {}", by.display(), of.display());
        }
    }
    assert!(faults.is_empty(), "these run up the layers:{faults}");
}

#[test]
fn no_two_files_import_each_other() {
    let mut imports = imports();
    imports.retain(|import| import.is_exact);
    let mut faults = String::new();
    for Import { by, of, .. } in &imports {
        let is_returned = imports.iter().any(|back| back.by == *of && back.of == *by);
        if by < of && is_returned && [by, of] != MUTUAL.map(Path::new) {
            faults += &format!("\n{} and {}", by.display(), of.display());
        }
    }
    assert!(faults.is_empty(), "these import each other:{faults}");
}
