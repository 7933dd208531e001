//! Delivery time over many seeded calls. `docs/performance.md` has the method.

mod cells;
mod trial;

pub use cells::{Cell, standard_cells};
pub use trial::{IvsEnd, Outcome, PsapEnd, Summary, Trial};
