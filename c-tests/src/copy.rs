//! Safe access to the user's copy of TS 26.268, through `copy.c`.
//!
//! It is loaded when a program runs, so no build can keep a modem from an earlier run.
#![allow(unsafe_code)]

use libloading::Library;
use modem_core::{Frame, Msd};
use modem_sim::campaign::{IvsEnd, PsapEnd};
use std::cell::Cell;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

static LOADED: AtomicBool = AtomicBool::new(false);

/// The copy's state is static. So a process loads it once, and threads cannot share it.
pub(crate) struct UserCopy {
    open_ivs: unsafe extern "C" fn(&Msd, bool),
    step_ivs: unsafe extern "C" fn(&mut Frame) -> bool,
    open_psap: unsafe extern "C" fn(bool),
    step_psap: unsafe extern "C" fn(&mut Frame) -> *const Msd,
    _library: Library,
    _not_sync: PhantomData<Cell<()>>,
}

impl UserCopy {
    pub(crate) fn load(path: &Path) -> Result<Self, libloading::Error> {
        assert!(!LOADED.swap(true, Ordering::Relaxed), "a process can load only one copy");
        // SAFETY: the user asked for this code to be run, and the types are those of `copy.c`.
        // The functions are kept beside their library, so none outlives it.
        unsafe {
            let library = Library::new(path)?;
            Ok(Self {
                open_ivs: *library.get(b"copy_open_ivs")?,
                step_ivs: *library.get(b"copy_step_ivs")?,
                open_psap: *library.get(b"copy_open_psap")?,
                step_psap: *library.get(b"copy_step_psap")?,
                _library: library,
                _not_sync: PhantomData,
            })
        }
    }

    pub(crate) fn ivs(&self, msd: &Msd, pushes: bool) -> impl IvsEnd + use<'_> {
        // SAFETY: no other thread has the copy, and the MSD is whole.
        unsafe { (self.open_ivs)(msd, pushes) };
        CopyIvs { copy: self, is_sending: false }
    }

    pub(crate) fn psap(&self, pulls: bool) -> impl PsapEnd + use<'_> {
        // SAFETY: no other thread has the copy.
        unsafe { (self.open_psap)(pulls) };
        CopyPsap(self)
    }
}

struct CopyIvs<'c> {
    copy: &'c UserCopy,
    is_sending: bool,
}

impl IvsEnd for CopyIvs<'_> {
    fn step(&mut self, frame: &mut Frame) {
        // SAFETY: no other thread has the copy, and its IVS has been reset.
        self.is_sending = unsafe { (self.copy.step_ivs)(frame) };
    }

    fn is_past_push(&self) -> bool {
        self.is_sending
    }
}

struct CopyPsap<'c>(&'c UserCopy);

impl PsapEnd for CopyPsap<'_> {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        // SAFETY: no other thread has the copy, and its PSAP has been reset. It gives null or a whole MSD.
        unsafe { (self.0.step_psap)(frame).as_ref().copied() }
    }
}
