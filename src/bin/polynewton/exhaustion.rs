//! The end of a run whose memory has run out where no error could be returned. Rust then aborts.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_int;
use std::os::fd::RawFd;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use polynewton::error::Error;
use polynewton::formats::remove_unfinished_files;

use crate::report::Report;

const MESSAGE: &str = "out of memory; give the job more, or use more machines";
/// Time for `mpiexec` to end this rank because an earlier one has already spoken.
const SECONDS_FOR_EACH_RANK: u32 = 2;
const MOST_SECONDS: u32 = 20;

static HAS_FAILED: AtomicBool = AtomicBool::new(false);
static LAST_WORDS: OnceLock<LastWords> = OnceLock::new();

/// Made beforehand, as there will be no memory for them.
struct LastWords {
    message: String,
    json: Option<(RawFd, String)>,
    rank: u32,
}

/// The system's allocator, which notes a failure.
struct Noting;

#[global_allocator]
static ALLOCATOR: Noting = Noting;

fn noted(address: *mut u8) -> *mut u8 {
    if address.is_null() {
        HAS_FAILED.store(true, Relaxed);
    }
    address
}

// SAFETY: each call goes to the system's allocator as it is, under the same conditions.
#[allow(clippy::undocumented_unsafe_blocks)]
unsafe impl GlobalAlloc for Noting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        noted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        noted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        noted(unsafe { System.realloc(address, layout, size) })
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        unsafe { System.dealloc(address, layout) }
    }
}

/// When it returns, the abort goes on.
extern "C" fn on_abort(_: c_int) {
    remove_unfinished_files();
    let Some(words) = LAST_WORDS.get().filter(|_| HAS_FAILED.load(Relaxed)) else {
        return;
    };
    // SAFETY: a signal's handler may call these, and the texts have the stated lengths.
    unsafe {
        libc::sleep((words.rank * SECONDS_FOR_EACH_RANK).min(MOST_SECONDS));
        let write = |to: RawFd, text: &str| libc::write(to, text.as_ptr().cast(), text.len());
        write(libc::STDERR_FILENO, &words.message);
        if let Some((descriptor, json)) = &words.json {
            write(*descriptor, json);
        }
        libc::_exit(1);
    }
}

/// From now on, such a run ends with a message, with its JSON if that has a descriptor, and with status 1.
pub fn prepare(rank: usize, json_descriptor: Option<RawFd>) {
    let json = || Report::of_error(&Error::File(MESSAGE.into())).json();
    LAST_WORDS.get_or_init(|| LastWords {
        message: format!("polynewton: error: {MESSAGE}\n"),
        json: json_descriptor.map(|descriptor| (descriptor, json())),
        rank: rank as u32,
    });
    // SAFETY: the handler is fit for a signal.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}
