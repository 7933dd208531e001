//! Delivery time over many seeded calls. `docs/performance.md` has the method.

mod acks;
mod cells;
mod course;
mod setup;
mod soak;
mod summary;
mod trial;

pub use acks::Ending;
pub use cells::{Cell, gateway_cells, hard_cells, packet_cells, standard_cells};
pub use course::Course;
pub use setup::Setup;
pub use soak::{Alarms, SCENE_SECONDS, false_alarms, impaired_cell, impairments};
pub use summary::{FromConnection, Summary};
pub use trial::{AlignedPsap, IvsEnd, Outcome, PsapEnd, Timed, Trial};
