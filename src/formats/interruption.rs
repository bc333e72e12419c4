//! Removes unfinished files when a signal ends the process.

use std::ffi::{CString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

const SIGNALS: [c_int; 8] = [
    libc::SIGINT,
    libc::SIGTERM,
    libc::SIGHUP,
    libc::SIGQUIT,
    libc::SIGPIPE,
    libc::SIGXCPU,
    libc::SIGXFSZ,
    libc::SIGABRT,
];
/// More than any command writes at once.
const MOST_FILES: usize = 64;

/// A handler can take no lock, so the names lie in fixed places. Whoever takes one out owns it.
static NAMES: [AtomicPtr<c_char>; MOST_FILES] = [const { AtomicPtr::new(null_mut()) }; MOST_FILES];
static WATCH: Mutex<Watch> = Mutex::new(Watch {
    files: 0,
    signals: Vec::new(),
});

struct Watch {
    files: usize,
    /// Those that would have ended the process. One that has a handler, or is ignored, is left alone.
    signals: Vec<c_int>,
}

/// Removes the unfinished files of this process, for a caller that is about to end it. It takes no
/// lock and no memory.
pub fn remove_unfinished_files() {
    for place in &NAMES {
        let name = place.swap(null_mut(), SeqCst);
        if !name.is_null() {
            // SAFETY: it is a C string, and now ours.
            unsafe { libc::unlink(name) };
        }
    }
}

extern "C" fn remove_and_end(signal: c_int) {
    remove_unfinished_files();
    // SAFETY: a handler may call both. The signal arrives again when this one returns.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

/// Tells whether `signal` had the default action, and now has our handler.
fn take_over(signal: c_int) -> bool {
    // SAFETY: zeros are a valid action, the first call only reads, and the handler is fit for a signal.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        let is_default = action.sa_sigaction == libc::SIG_DFL;
        if is_default {
            libc::signal(signal, remove_and_end as *const () as libc::sighandler_t);
        }
        is_default
    }
}

/// While it lives, a file does not outlast a signal that ends the process.
pub(super) struct Unfinished {
    place: Option<usize>,
}

impl Unfinished {
    pub fn new(path: &Path) -> Self {
        let mut watch = WATCH.lock().unwrap_or_else(|poison| poison.into_inner());
        if watch.files == 0 {
            watch.signals = SIGNALS
                .into_iter()
                .filter(|&signal| take_over(signal))
                .collect();
        }
        watch.files += 1;

        let place = NAMES.iter().position(|name| name.load(SeqCst).is_null());
        let name = CString::new(path.as_os_str().as_bytes()).unwrap_or_default();
        if let Some(place) = place {
            NAMES[place].store(name.into_raw(), SeqCst);
        }
        Self { place }
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let mut watch = WATCH.lock().unwrap_or_else(|poison| poison.into_inner());
        let name = self
            .place
            .map_or(null_mut(), |place| NAMES[place].swap(null_mut(), SeqCst));
        if !name.is_null() {
            // SAFETY: it came from `into_raw`, and is now ours.
            drop(unsafe { CString::from_raw(name) });
        }

        watch.files -= 1;
        if watch.files == 0 {
            for &signal in &watch.signals {
                // SAFETY: it is the action that the signal had.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
        }
    }
}
