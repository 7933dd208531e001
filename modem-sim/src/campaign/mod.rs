//! Delivery time over many seeded calls. `docs/performance.md` has the method.

mod acks;
mod cells;
mod soak;
mod trial;

pub use acks::Ending;
pub use cells::{Cell, gateway_cells, hard_cells, standard_cells};
pub use soak::{Alarms, SCENE_SECONDS, false_alarms, impaired_cell};
pub use trial::{IvsEnd, Outcome, PsapEnd, Summary, Trial};
