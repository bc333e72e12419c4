//! Finds PETSc and its MPI, compiles the shim and generates the raw bindings.

use std::collections::BTreeSet;
use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, exit};

const OLDEST_MINOR_VERSION: u32 = 18;

fn stop(message: &str) -> ! {
    println!("cargo::error={message}");
    exit(0)
}

/// The `.pc` file under `PETSC_DIR` if that is set, else the package that pkg-config knows.
fn petsc_package() -> String {
    println!("cargo::rerun-if-env-changed=PETSC_DIR");
    println!("cargo::rerun-if-env-changed=PETSC_ARCH");
    let Some(root) = env::var_os("PETSC_DIR")
        .filter(|root| !root.is_empty())
        .map(PathBuf::from)
    else {
        return "PETSc".into();
    };
    let with_arch = root.join(env::var_os("PETSC_ARCH").unwrap_or_default());
    let files = [&with_arch, &root]
        .map(|prefix| ["PETSc.pc", "petsc.pc"].map(|pc| prefix.join("lib/pkgconfig").join(pc)));
    match files.iter().flatten().find(|file| file.exists()) {
        Some(file) => file.display().to_string(),
        None => stop(&format!(
            "PETSc was not found in {}: check PETSC_DIR and PETSC_ARCH.",
            with_arch.display()
        )),
    }
}

/// The flags that the MPI compiler wrapper adds; none where the compiler is no wrapper.
fn mpi_flags(compiler: &str) -> Vec<String> {
    match Command::new(compiler).arg("-show").output() {
        Ok(shown) if shown.status.success() => String::from_utf8_lossy(&shown.stdout)
            .split_whitespace()
            .skip(1)
            .map(String::from)
            .collect(),
        Ok(_) => Vec::new(),
        Err(_) => stop(&format!(
            "The compiler that PETSc was built with, {compiler}, was not found: put it on PATH."
        )),
    }
}

fn read_header(includes: &[PathBuf], name: &str) -> String {
    let Some(path) = includes
        .iter()
        .map(|folder| folder.join(name))
        .find(|path| path.exists())
    else {
        stop(&format!(
            "PETSc's header {name} was not found: install PETSc's development files."
        ))
    };
    println!("cargo::rerun-if-changed={}", path.display());
    fs::read_to_string(path).expect("a readable PETSc header")
}

fn defined<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    header.lines().find_map(|line| {
        let mut words = line.trim_start().strip_prefix('#')?.split_whitespace();
        (words.next() == Some("define") && words.next() == Some(name))
            .then(|| words.next().unwrap_or(""))
    })
}

fn check_supported(includes: &[PathBuf]) {
    let configuration = read_header(includes, "petscconf.h");
    if defined(&configuration, "PETSC_USE_COMPLEX").is_some() {
        stop("polynewton needs a PETSc with real scalars, and this one has complex scalars.");
    }
    if defined(&configuration, "PETSC_USE_REAL_DOUBLE").is_none() {
        stop("polynewton needs a PETSc in double precision, and this one has another precision.");
    }
    if defined(&configuration, "PETSC_HAVE_MPIUNI").is_some() {
        stop("polynewton needs a PETSc built with MPI, and this one was configured --with-mpi=0.");
    }
    let version = read_header(includes, "petscversion.h");
    let minor = defined(&version, "PETSC_VERSION_MINOR")
        .and_then(|minor| minor.parse().ok())
        .unwrap_or(0);
    if minor < OLDEST_MINOR_VERSION {
        stop(&format!(
            "polynewton needs PETSc 3.{OLDEST_MINOR_VERSION} or later, and this is 3.{minor}."
        ));
    }
    println!("cargo::rustc-check-cfg=cfg(index64)");
    if defined(&configuration, "PETSC_USE_64BIT_INDICES").is_some() {
        println!("cargo::rustc-cfg=index64");
    }
}

fn bind(includes: &[PathBuf], file: &Path) {
    bindgen::Builder::default()
        .header("src/petsc/shim.h")
        .clang_args(includes.iter().map(|folder| format!("-I{}", folder.display())))
        .allowlist_function(
            "pn_.*|Petsc(Object|Options|Viewer|Log|Class|Init|Final|Register|Get|FPTrap|Push|Pop|DataType).*",
        )
        .allowlist_function("(Vec|Mat|PC|KSP)[A-Z].*|PetscError|PetscCommGetNewTag")
        .allowlist_var("PETSC_(ERR_.*|VERSION_.*|COMM_WORLD)")
        .blocklist_type("PetscErrorCode")
        .prepend_enum_name(false)
        .layout_tests(false)
        .generate_comments(false)
        .generate()
        .unwrap_or_else(|error| stop(&format!("PETSc's headers could not be read ({error}).")))
        .write_to_file(file)
        .expect("a writable build folder");
}

fn main() {
    println!("cargo::rerun-if-changed=src/petsc/shim.c");
    println!("cargo::rerun-if-changed=src/petsc/shim.h");
    let package = petsc_package();
    let Ok(petsc) = pkg_config::Config::new()
        .cargo_metadata(false)
        .env_metadata(true)
        .probe(&package)
    else {
        stop(
            "PETSc was not found: set PETSC_DIR (and PETSC_ARCH), or put its lib/pkgconfig on PKG_CONFIG_PATH.",
        )
    };
    check_supported(&petsc.include_paths);

    let variable = |name: &str| {
        pkg_config::get_variable(&package, name)
            .ok()
            .filter(|value| !value.is_empty())
    };
    let compiler = variable("ccompiler").unwrap_or_else(|| "mpicc".into());
    let mpi = mpi_flags(&compiler);
    let mpi_flag =
        |prefix: &'static str| mpi.iter().filter_map(move |flag| flag.strip_prefix(prefix));
    let includes: Vec<PathBuf> = petsc
        .include_paths
        .iter()
        .cloned()
        .chain(mpi_flag("-I").map(PathBuf::from))
        .collect();

    cc::Build::new()
        .compiler(&compiler)
        .file("src/petsc/shim.c")
        .flags(
            includes
                .iter()
                .map(|folder| format!("-isystem{}", folder.display())),
        )
        .flag("-fvisibility=hidden")
        .compile("polynewton_shim");
    bind(
        &includes,
        &Path::new(&env::var("OUT_DIR").expect("set by cargo")).join("petsc.rs"),
    );

    let mut seen = BTreeSet::new();
    for folder in petsc
        .link_paths
        .iter()
        .cloned()
        .chain(mpi_flag("-L").map(PathBuf::from))
    {
        if seen.insert(folder.clone()) {
            println!("cargo::rustc-link-search=native={}", folder.display());
            // PETSc often lives outside the loader's path, and its .pc file gives no rpath.
            println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
        }
    }
    for library in petsc.libs.iter().map(String::as_str).chain(mpi_flag("-l")) {
        println!("cargo::rustc-link-lib=dylib={library}");
    }
    // PetscFinalize closes the library, even while a leaked object still has threads in it.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    // Only an installation has the symbolic links that a versioned name needs.
    println!("cargo::rerun-if-env-changed=POLYNEWTON_SONAME");
    if let Ok(name) = env::var("POLYNEWTON_SONAME") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{name}");
    }
    println!("cargo::rustc-env=POLYNEWTON_PETSC_PACKAGE={package}");
    println!(
        "cargo::rustc-env=POLYNEWTON_TARGET={}",
        env::var("TARGET").expect("set by cargo")
    );
}
