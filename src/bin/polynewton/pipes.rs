//! What happens when the reader of the output has gone, as `head` does.

/// Keeps PETSc from installing its handler, as it prints already while it starts.
pub const LEAVE_SIGNALS_ALONE: &str = "-no_signal_handler";

fn on_closed_pipe(action: libc::sighandler_t) {
    // SAFETY: both actions are the system's own, and run no code of ours.
    unsafe { libc::signal(libc::SIGPIPE, action) };
}

/// Ends the program without a word, like any filter. Rust would panic, and PETSc report a crash.
pub fn end_quietly() {
    on_closed_pipe(libc::SIG_DFL);
}

/// Lets the writes of `print` fail instead, so that a finished run keeps its exit status.
pub fn survive<T>(print: impl FnOnce() -> T) -> T {
    on_closed_pipe(libc::SIG_IGN);
    let outcome = print();
    end_quietly();
    outcome
}
