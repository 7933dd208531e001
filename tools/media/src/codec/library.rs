//! Codec libraries, loaded at run time so that nothing has to be installed to build.
#![allow(unsafe_code)]

use super::error::Error;
use libloading::Library;
use std::ffi::c_void;
use std::ptr::NonNull;

/// A shared library, and the Debian package that has it.
pub(crate) struct Source {
    pub name: &'static str,
    pub package: &'static str,
}

impl Source {
    /// Loads the library for good, and lets `bind` look up its functions.
    pub(crate) fn load<T>(
        &self,
        bind: impl Fn(&'static Library) -> Result<T, libloading::Error>,
    ) -> Result<T, Error> {
        let name = self.name;
        let files = if cfg!(target_os = "macos") {
            vec![format!("lib{name}.0.dylib"), format!("/opt/homebrew/lib/lib{name}.0.dylib")]
        } else if cfg!(windows) {
            vec![format!("lib{name}-0.dll")]
        } else {
            vec![format!("lib{name}.so.0")]
        };
        let mut reasons = Vec::new();
        for file in files {
            // SAFETY: these libraries do nothing when they are loaded.
            match unsafe { Library::new(file) }.and_then(|library| bind(Box::leak(Box::new(library)))) {
                Ok(api) => return Ok(api),
                Err(error) => reasons.push(error.to_string()),
            }
        }
        Err(self.error(reasons.join("; ")))
    }

    /// Takes charge of what one of the library's init functions returned.
    pub(crate) fn own(&self, memory: *mut c_void, exit: Exit) -> Result<State, Error> {
        NonNull::new(memory)
            .map(|memory| State(memory, exit))
            .ok_or_else(|| self.error("out of memory".into()))
    }

    fn error(&self, reason: String) -> Error {
        Error::Library { package: self.package, reason }
    }
}

pub(crate) type Exit = unsafe extern "C" fn(*mut c_void);

/// An encoder's or a decoder's memory, with the function that frees it.
pub(crate) struct State(NonNull<c_void>, Exit);

impl State {
    pub(crate) fn pointer(&mut self) -> *mut c_void {
        self.0.as_ptr()
    }
}

// SAFETY: the memory has one owner, and the libraries tie nothing to a thread.
unsafe impl Send for State {}

impl Drop for State {
    fn drop(&mut self) {
        // SAFETY: the pointer came from the matching init function and is not used again.
        unsafe { (self.1)(self.0.as_ptr()) }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_missing_library_says_how_to_install_it() {
        let source = super::Source { name: "absent", package: "libabsent0" };
        let message = source.load(|_| Ok(())).unwrap_err().to_string();
        assert!(message.contains("apt-get install libabsent0"), "{message}");
    }
}
