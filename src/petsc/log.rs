//! Events and flops for `-log_view`, the entry for `-citations`, and hooks on `PetscFinalize`.

use std::ffi::CStr;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

use super::{Handle, ffi};
use crate::error::Result;

const UNREGISTERED: i32 = -1;

/// A log event, registered anew in each initialisation of PETSc.
pub struct Event {
    name: &'static CStr,
    id: AtomicI32,
}

impl Event {
    pub const fn new(name: &'static CStr) -> Self {
        Self {
            name,
            id: AtomicI32::new(UNREGISTERED),
        }
    }

    /// Registers the event in the class of `object`, even if this rank never logs it.
    pub fn register<T>(&self, object: &Handle<T>) -> Result<()> {
        if self.id.load(Relaxed) == UNREGISTERED {
            let (mut class, mut id) = (0, 0);
            call!(PetscObjectGetClassId(object.object(), &mut class))?;
            call!(pn_log_register(self.name.as_ptr(), class, &mut id))?;
            self.id.store(id, Relaxed);
        }
        Ok(())
    }

    /// For `PetscFinalize`, which drops all events.
    pub fn forget(&self) {
        self.id.store(UNREGISTERED, Relaxed);
    }

    pub fn during<T, R>(&self, object: &Handle<T>, body: impl FnOnce() -> Result<R>) -> Result<R> {
        self.register(object)?;
        call!(pn_log_begin(self.id.load(Relaxed), object.object()))?;
        let outcome = body();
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
