//! Finds PETSc and its MPI, compiles the shim and generates the raw bindings.

use std::collections::BTreeSet;
use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, exit};

/// The shim knows the private structs of PETSc from this version on.
const OLDEST_MINOR_VERSION: u32 = 18;

fn main() {
    let package = petsc_package();
    let mut flags = petsc_flags(&package);
    check_configuration(&flags.includes);
    check_version(&flags.includes);

    let compiler = petsc_compiler(&package);
    add_mpi_flags(&mut flags, &compiler);
    check_same_mpi(&flags.includes, &compiler);

    compile_shim(&compiler, &flags.includes);
    generate_bindings(&flags.includes);
    link(&flags);
    configure_shared_library();
    // For the tests, which build C programs.
    println!("cargo::rustc-env=POLYNEWTON_PETSC_PACKAGE={package}");
    let target = env::var("TARGET").expect("set by cargo");
    println!("cargo::rustc-env=POLYNEWTON_TARGET={target}");
}

/// Ends the build with one sentence. Cargo fails on the message, and adds noise to a failing exit code.
fn stop(message: &str) -> ! {
    println!("cargo::error={message}");
    exit(0)
}

/// What it takes to compile and link against PETSc.
struct Flags {
    includes: Vec<PathBuf>,
    library_folders: Vec<PathBuf>,
    libraries: Vec<String>,
}

/// The `.pc` file under `PETSC_DIR` if that is set, else the package that pkg-config knows.
fn petsc_package() -> String {
    println!("cargo::rerun-if-env-changed=PETSC_DIR");
    println!("cargo::rerun-if-env-changed=PETSC_ARCH");
    let root = env::var_os("PETSC_DIR").unwrap_or_default();
    if root.is_empty() {
        return "PETSc".into();
    }

    let root = PathBuf::from(root);
    let with_arch = root.join(env::var_os("PETSC_ARCH").unwrap_or_default());
    for prefix in [&with_arch, &root] {
        for name in ["PETSc.pc", "petsc.pc"] {
            let file = prefix.join("lib/pkgconfig").join(name);
            if file.exists() {
                return file.display().to_string();
            }
        }
    }
    stop(&format!(
        "PETSc was not found in {}: check PETSC_DIR and PETSC_ARCH.",
        with_arch.display()
    ))
}

fn petsc_flags(package: &str) -> Flags {
    let found = pkg_config::Config::new()
        .cargo_metadata(false)
        .env_metadata(true)
        .probe(package);
    let Ok(petsc) = found else {
        stop(
            "PETSc was not found: set PETSC_DIR (and PETSC_ARCH), or put its lib/pkgconfig on PKG_CONFIG_PATH.",
        )
    };
    Flags {
        includes: petsc.include_paths,
        library_folders: petsc.link_paths,
        libraries: petsc.libs,
    }
}

/// The C compiler that PETSc was built with.
fn petsc_compiler(package: &str) -> String {
    match pkg_config::get_variable(package, "ccompiler") {
        Ok(compiler) if !compiler.is_empty() => compiler,
        _ => "mpicc".into(),
    }
}

/// Adds what the MPI compiler wrapper adds; nothing where the compiler is no wrapper.
fn add_mpi_flags(flags: &mut Flags, compiler: &str) {
    let Ok(shown) = Command::new(compiler).arg("-show").output() else {
        stop(&format!(
            "The compiler that PETSc was built with, {compiler}, was not found: put it on PATH."
        ))
    };
    if !shown.status.success() {
        return;
    }

    let command_line = String::from_utf8_lossy(&shown.stdout);
    for flag in command_line.split_whitespace().skip(1) {
        if let Some(folder) = flag.strip_prefix("-I") {
            flags.includes.push(folder.into());
        } else if let Some(folder) = flag.strip_prefix("-L") {
            flags.library_folders.push(folder.into());
        } else if let Some(library) = flag.strip_prefix("-l") {
            flags.libraries.push(library.into());
        }
    }
}

fn find_header(includes: &[PathBuf], name: &str) -> Option<PathBuf> {
    includes
        .iter()
        .map(|folder| folder.join(name))
        .find(|path| path.exists())
}

fn read_petsc_header(includes: &[PathBuf], name: &str) -> String {
    let Some(path) = find_header(includes, name) else {
        stop(&format!(
            "PETSc's header {name} was not found: install PETSc's development files."
        ))
    };
    println!("cargo::rerun-if-changed={}", path.display());
    fs::read_to_string(path).expect("a readable PETSc header")
}

/// The first word of a macro's value, if the header defines that macro.
fn macro_value<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    for line in header.lines() {
        let Some(directive) = line.trim_start().strip_prefix('#') else {
            continue;
        };
        let mut words = directive.split_whitespace();
        if words.next() == Some("define") && words.next() == Some(name) {
            return Some(words.next().unwrap_or(""));
        }
    }
    None
}

/// Refuses a PETSc that the crate cannot serve, and tells the crate the width of its indices.
fn check_configuration(includes: &[PathBuf]) {
    let configuration = read_petsc_header(includes, "petscconf.h");
    let is_defined = |name| macro_value(&configuration, name).is_some();

    if is_defined("PETSC_USE_COMPLEX") {
        stop("polynewton needs a PETSc with real scalars, and this one has complex scalars.");
    }
    if !is_defined("PETSC_USE_REAL_DOUBLE") {
        stop("polynewton needs a PETSc in double precision, and this one has another precision.");
    }
    if is_defined("PETSC_HAVE_MPIUNI") {
        stop("polynewton needs a PETSc built with MPI, and this one was configured --with-mpi=0.");
    }

    println!("cargo::rustc-check-cfg=cfg(index64)");
    if is_defined("PETSC_USE_64BIT_INDICES") {
        println!("cargo::rustc-cfg=index64");
    }
}

fn check_version(includes: &[PathBuf]) {
    let header = read_petsc_header(includes, "petscversion.h");
    let minor = macro_value(&header, "PETSC_VERSION_MINOR").unwrap_or_default();
    let minor: u32 = minor.parse().unwrap_or(0);
    if minor < OLDEST_MINOR_VERSION {
        stop(&format!(
            "polynewton needs PETSc 3.{OLDEST_MINOR_VERSION} or later, and this is 3.{minor}."
        ));
    }
}

/// Refuses to go on if the `mpi` crate finds an MPI other than PETSc's. This asks just as that crate does.
fn check_same_mpi(includes: &[PathBuf], compiler: &str) {
    // The first of these that is set decides.
    let variables = ["MPI_PKG_CONFIG", "CRAY_MPICH_DIR", "MPICC"];
    for name in variables {
        println!("cargo::rerun-if-env-changed={name}");
    }

    // The crate itself reports that it finds no MPI at all.
    let Ok(found) = build_probe_mpi::probe() else {
        return;
    };
    // Where a compiler finds mpi.h without a flag, only the versions can be compared, which the library does.
    let Some(of_petsc) = mpi_header(includes) else {
        return;
    };
    let Some(of_crate) = mpi_header(&found.include_paths) else {
        return;
    };
    if of_crate == of_petsc {
        return;
    }

    let mut remedy = format!("set MPICC={compiler}");
    for name in variables {
        if name != "MPICC" && env::var_os(name).is_some() {
            remedy += &format!(", unset {name}");
        }
    }
    stop(&format!(
        "The mpi crate finds an MPI other than PETSc's ({} in place of {}): {remedy}, run `cargo clean`, and build again.",
        of_crate.display(),
        of_petsc.display()
    ));
}

/// The real path of `mpi.h`, which identifies an installation of MPI.
fn mpi_header(includes: &[PathBuf]) -> Option<PathBuf> {
    find_header(includes, "mpi.h")?.canonicalize().ok()
}

fn compile_shim(compiler: &str, includes: &[PathBuf]) {
    println!("cargo::rerun-if-changed=src/petsc/shim.c");
    println!("cargo::rerun-if-changed=src/petsc/shim.h");

    let mut build = cc::Build::new();
    build.compiler(compiler);
    build.file("src/petsc/shim.c");
    for folder in includes {
        // As system headers, their warnings are not ours.
        build.flag(format!("-isystem{}", folder.display()));
    }
    build.flag("-fvisibility=hidden");
    build.compile("polynewton_shim");
}

fn generate_bindings(includes: &[PathBuf]) {
    let include_flags = includes
        .iter()
        .map(|folder| format!("-I{}", folder.display()));
    let generated = bindgen::Builder::default()
        .header("src/petsc/shim.h")
        .clang_args(include_flags)
        .allowlist_function("pn_.*|feholdexcept|fesetenv")
        .allowlist_function("(Vec|Mat|PC|KSP)[A-Z].*|ISCreateStride")
        .allowlist_function("Petsc(Object|Options|Viewer|Log|Class|Init|Final|Register).*")
        .allowlist_function("Petsc(Get|FPTrap|Push|Pop|DataType).*")
        .allowlist_function("PetscError|PetscComm(GetNewTag|Duplicate|Destroy)")
        .allowlist_var("PETSC_(ERR_.*|VERSION_.*|COMM_WORLD)")
        // For src/petsc/comm/same_mpi.rs.
        .allowlist_var("MPI_(SUB)?VERSION|OMPI_(MAJOR|MINOR|RELEASE)_VERSION")
        .allowlist_var("(MPICH|I_MPI)_NUMVERSION")
        .allowlist_type("MPI_Request")
        // An `int` or an enum, depending on the version; the crate declares it as `int`.
        .blocklist_type("PetscErrorCode")
        .prepend_enum_name(false)
        .layout_tests(false)
        .generate_comments(false)
        .generate();
    let bindings = match generated {
        Ok(bindings) => bindings,
        Err(error) => stop(&format!("PETSc's headers could not be read ({error}).")),
    };

    let folder = env::var("OUT_DIR").expect("set by cargo");
    bindings
        .write_to_file(Path::new(&folder).join("petsc.rs"))
        .expect("a writable build folder");
}

fn link(flags: &Flags) {
    let mut seen = BTreeSet::new();
    for folder in &flags.library_folders {
        if seen.insert(folder) {
            println!("cargo::rustc-link-search=native={}", folder.display());
            // PETSc often lives outside the loader's path, and its .pc file gives no rpath.
            println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
        }
    }
    for library in &flags.libraries {
        println!("cargo::rustc-link-lib=dylib={library}");
    }
}

fn configure_shared_library() {
    // PetscFinalize closes the library, even while a leaked object still has threads in it.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");

    // Only an installation has the symbolic links that a versioned name needs.
    println!("cargo::rerun-if-env-changed=POLYNEWTON_SONAME");
    if let Ok(name) = env::var("POLYNEWTON_SONAME") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{name}");
    }
}
