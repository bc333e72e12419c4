//! Events and flops for `-log_view`, the entry for `-citations`, and hooks on `PetscFinalize`.

use std::ffi::CStr;
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

use super::{Handle, ffi};
use crate::error::Result;
use crate::failure::Attempt;

/// Counts the initialisations of PETSc, each of which has events of its own.
static INITIALISATION: AtomicU32 = AtomicU32::new(1);
const NEVER: u32 = 0;

/// A log event, registered anew in each initialisation of PETSc.
pub struct Event {
    name: &'static CStr,
    id: AtomicI32,
    /// The initialisation in which `id` holds.
    registered_in: AtomicU32,
}

impl Event {
    pub const fn new(name: &'static CStr) -> Self {
        Self {
            name,
            id: AtomicI32::new(0),
            registered_in: AtomicU32::new(NEVER),
        }
    }

    /// Registers the event in the class of `object`, even if this rank never logs it.
    pub fn register<T>(&self, object: &Handle<T>) -> Result<()> {
        let now = INITIALISATION.load(Relaxed);
        if self.registered_in.load(Relaxed) != now {
            let mut class = 0;
            let mut id = 0;
            call!(PetscObjectGetClassId(object.object(), &mut class))?;
            call!(pn_log_register(self.name.as_ptr(), class, &mut id))?;
            self.id.store(id, Relaxed);
            self.registered_in.store(now, Relaxed);
        }
        Ok(())
    }

    /// Has the next use register the event again.
    pub fn forget(&self) {
        self.registered_in.store(NEVER, Relaxed);
    }

    /// For `PetscFinalize`, which drops all events.
    pub(crate) fn forget_all() {
        INITIALISATION.fetch_add(1, Relaxed);
    }

    /// As [`Event::during`], for a step that can fail on the numbers.
    pub(crate) fn attempt<T, R>(
        &self,
        object: &Handle<T>,
        body: impl FnOnce() -> Attempt<R>,
    ) -> Attempt<R> {
        self.during(object, || Ok(body()))?
    }

    pub fn during<T, R>(&self, object: &Handle<T>, body: impl FnOnce() -> Result<R>) -> Result<R> {
        self.register(object)?;
        call!(pn_log_begin(self.id.load(Relaxed), object.object()))?;
        let outcome = super::boundary::or_memory_error(body);
        call!(pn_log_end(self.id.load(Relaxed), object.object()))?;
        outcome
    }
}

pub fn log_flops(flops: f64) -> Result<()> {
    call!(pn_log_flops(flops))
}

pub fn cite(entry: &'static CStr) -> Result<()> {
    call!(pn_cite(entry.as_ptr()))
}

pub fn on_finalize(hook: unsafe extern "C" fn() -> ffi::PetscErrorCode) -> Result<()> {
    call!(PetscRegisterFinalize(Some(hook)))
}
