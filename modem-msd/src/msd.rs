//! The MSD's content.

use crate::{Additional, Delta, Position, Propulsion, VehicleClass, Version, Vin};

/// The wire's values for "unknown". They never reach the caller.
pub(crate) const UNKNOWN_COORDINATE: i32 = i32::MAX;
pub(crate) const UNKNOWN_DIRECTION: u32 = 255;
pub(crate) const UNKNOWN_OCCUPANTS: u32 = 255;
pub(crate) const UNKNOWN_TIME: u32 = 0;

/// A Minimum Set of Data. What is unknown is `None`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Msd {
    /// The layout.
    pub version: Version,
    /// 1 for an incident's first MSD, and one more for each that is asked for later.
    pub message_id: u8,
    /// Whether the vehicle called by itself, rather than an occupant.
    pub automatic: bool,
    /// Whether this is only a test.
    pub test_call: bool,
    /// Whether the position is within 150 m with 95% confidence.
    pub position_trusted: bool,
    /// `None` for a class from a later edition, which cannot be encoded.
    pub vehicle_class: Option<VehicleClass>,
    /// The vehicle identification number.
    pub vin: Vin,
    /// The kinds of energy on board.
    pub propulsion: Propulsion,
    /// The time of the incident, in seconds since 1970 UTC, from 1 on.
    pub timestamp: Option<u32>,
    /// Where the vehicle is.
    pub position: Option<Position>,
    /// The direction of travel in degrees clockwise from north, below 360. The wire rounds down to even.
    pub heading: Option<u16>,
    /// From the position to an earlier one, and from that to one before it. Version 3 has no way to
    /// leave them out, so there `None` is sent as no distance.
    pub recent_positions: [Option<Delta>; 2],
    /// The best count of people on board, up to 254.
    pub occupants: Option<u8>,
    /// Data that another standard defines.
    pub additional: Option<Additional>,
}

impl Msd {
    /// The first MSD of a manual call from a passenger car, in version 3, with all else unknown.
    pub fn new(vin: Vin) -> Self {
        Self {
            version: Version::V3,
            message_id: 1,
            automatic: false,
            test_call: false,
            position_trusted: false,
            vehicle_class: Some(VehicleClass::M1),
            vin,
            propulsion: Propulsion(0),
            timestamp: None,
            position: None,
            heading: None,
            recent_positions: [Some(Delta::default()); 2],
            occupants: None,
            additional: None,
        }
    }
}
