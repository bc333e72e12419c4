//! Counts of messages and collectives. hypre's calls are not in PETSc's log, so the workers preload
//! `counters.c`.

use std::ops::AddAssign;
use std::path::{Path, PathBuf};
use std::process::Command;

use polynewton::error::Result;
use polynewton::petsc::Comm;
use serde_json::{Value, json};

use crate::common::number;

/// Compiles `counters.c` with PETSc's MPI, and returns the library.
pub fn build_counters() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let source = folder.join("counters.c");
    let library = folder.join("libcounters.so");
    std::fs::create_dir_all(folder).expect("a writable target folder");
    std::fs::write(&source, include_str!("counters.c")).expect("a writable target folder");

    let mut compiler = Command::new(option_env!("MPICC").unwrap_or("mpicc"));
    compiler.args(["-O1", "-shared", "-fPIC", "-o"]);
    compiler.args([&library, &source]);
    let status = compiler.status().expect("MPI's C compiler starts");
    assert!(status.success(), "the counters did not compile");
    library
}

/// One rank's calls since its start, as `counters.c` keeps them.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Counts {
    messages: f64,
    exchanges: f64,
    reductions: f64,
    other_collectives: f64,
}

impl Counts {
    /// None unless the counters are preloaded.
    pub fn so_far() -> Option<Self> {
        // SAFETY: the name ends in a zero.
        let address = unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"bench_mpi_counts".as_ptr()) };
        // SAFETY: that variable has this layout, and only this thread calls MPI.
        unsafe { address.cast::<Self>().as_ref() }.copied()
    }
}

/// The calls of a set-up or a solve. All but the mean are those of the rank with the most.
#[derive(Clone, Copy)]
pub struct Traffic {
    pub messages: f64,
    pub mean_messages: f64,
    /// Runs of sends with no wait between them.
    pub exchanges: f64,
    pub reductions: f64,
    pub other_collectives: f64,
}

impl Traffic {
    /// Collective.
    pub fn between(comm: Comm, before: Counts, after: Counts) -> Result<Self> {
        let my_messages = after.messages - before.messages;
        let [all_messages] = comm.sum([my_messages])?;
        let [messages, exchanges, reductions, other_collectives] = comm.max([
            my_messages,
            after.exchanges - before.exchanges,
            after.reductions - before.reductions,
            after.other_collectives - before.other_collectives,
        ])?;

        Ok(Self {
            messages,
            mean_messages: all_messages / comm.size() as f64,
            exchanges,
            reductions,
            other_collectives,
        })
    }

    pub fn to_json(self) -> Value {
        json!({
            "messages": self.messages,
            "mean_messages": self.mean_messages,
            "exchanges": self.exchanges,
            "reductions": self.reductions,
            "other_collectives": self.other_collectives,
        })
    }

    pub fn from_json(counts: &Value) -> Self {
        Self {
            messages: number(counts, "messages"),
            mean_messages: number(counts, "mean_messages"),
            exchanges: number(counts, "exchanges"),
            reductions: number(counts, "reductions"),
            other_collectives: number(counts, "other_collectives"),
        }
    }
}

impl AddAssign for Traffic {
    fn add_assign(&mut self, other: Self) {
        self.messages += other.messages;
        self.mean_messages += other.mean_messages;
        self.exchanges += other.exchanges;
        self.reductions += other.reductions;
        self.other_collectives += other.other_collectives;
    }
}
