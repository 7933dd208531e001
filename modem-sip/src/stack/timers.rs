//! The timers of RFC 3261 17, and the lock that the stack's tasks share their state by.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// rsipstack reads the system's clock, which a test cannot pause. So unit tests get a short second.
pub const SECOND: Duration = Duration::from_millis(if cfg!(test) { 30 } else { 1000 });
pub const T1: Duration = SECOND.checked_div(2).unwrap();
pub const T2: Duration = SECOND.saturating_mul(4);
pub const T4: Duration = SECOND.saturating_mul(5);
/// For a response or an ACK to come.
pub const LIFETIME: Duration = T1.saturating_mul(64);

/// A panic in one call must not spread to the others.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
