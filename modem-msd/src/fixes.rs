//! From a satellite receiver's fixes to an MSD that is always valid.

use crate::error::Result;
use crate::msd::UNKNOWN_TIME;
use crate::track::{Move, Track};
use crate::{Additional, Bytes, Delta, Msd, Position};

/// What EN 15722 asks of a trusted position.
const TRUSTED_CM: u32 = 150 * 100;
/// Stands for an unknown speed: 250 km/h.
const FAST_CM_S: u16 = 7000;
/// From rest to 100 km/h in 7 s.
const ACCELERATION_CM_S2: u32 = 400;
/// By this age the acceleration alone has ended all trust.
const STALE_MS: u32 = 10_000;
/// Below 5 km/h a receiver's heading is noise.
const MOVING_CM_S: u16 = 139;
/// A crash can take a vehicle this far from the last fix that had a heading.
const SKID_M: u32 = 100;
/// Two tasks that read one clock may report their readings out of order by this much.
const JITTER_MS: i32 = 10_000;

/// What a satellite receiver reports at one moment. A value out of range counts as `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// Seconds since 1970 UTC, from 1 on.
    pub time: Option<u32>,
    /// Exactly 0, 0 counts as `None`, since receivers give that when they have no position.
    pub position: Option<Position>,
    /// The direction of travel in degrees clockwise from north, 0 to 360.
    pub heading: Option<u16>,
    /// The speed over the ground in centimetres a second.
    pub speed_cm_s: Option<u16>,
    /// The radius in metres within which the position lies with 95% confidence.
    pub accuracy_m: Option<u16>,
}

/// Takes one [`Fix`] at a time, keeps three positions, and gives a valid MSD at any moment.
///
/// `now` is the host's clock in milliseconds. It may wrap, if something is added at least every 24 days.
///
/// ```
/// use modem_msd::{Fix, Fixes, Msd, Position, decode};
///
/// let mut fixes = Fixes::new(Msd::new("ZZZEXAMPLE0000112".parse()?))?;
/// let mut fix = Fix::default();
/// fix.time = Some(1_800_000_000);
/// fix.position = Some(Position { latitude_mas: 170_169_120, longitude_mas: 41_054_760 });
/// fixes.add(5_000, fix);
/// let msd = decode(&fixes.msd(7_000))?.msd;
/// assert_eq!((msd.position, msd.timestamp), (fix.position, Some(1_800_000_002)));
/// # Ok::<(), modem_msd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fixes {
    /// In the longest form that fixes can give it, in which it is known to encode.
    vehicle: Msd,
    track: Track,
    time: Option<Time>,
    trust: Option<Trust>,
    heading: Option<u16>,
    /// Whether the track has gained a point since the heading was taken.
    is_heading_old: bool,
    /// Whether the newest position came with a speed below [`MOVING_CM_S`].
    was_slow: bool,
}

impl Fixes {
    /// Begins with no fix. `vehicle` is as for [`Self::set_vehicle`].
    pub fn new(vehicle: Msd) -> Result<Self> {
        Ok(Self {
            vehicle: template(vehicle)?,
            track: Track::default(),
            time: None,
            trust: None,
            heading: None,
            is_heading_old: false,
            was_slow: false,
        })
    }

    /// Sets all that does not come from fixes. Its timestamp, positions, heading and trust flag are ignored.
    ///
    /// It is refused if any fix could make its MSD invalid, and the earlier one then stays in force.
    pub fn set_vehicle(&mut self, vehicle: Msd) -> Result<()> {
        template(vehicle).map(|vehicle| self.vehicle = vehicle)
    }

    /// Takes a fix that was made at `now`. A bad value costs only its own field.
    pub fn add(&mut self, now: u32, fix: Fix) {
        let time = fix.time.filter(|&seconds| seconds != UNKNOWN_TIME);
        self.time = time.map(|seconds| Time { at: now, seconds }).or_else(|| self.time?.carried_to(now));

        let is_slow = fix.speed_cm_s.is_some_and(|speed| speed < MOVING_CM_S);
        let is_place = |at: &Position| at.checked().is_ok() && (at.latitude_mas, at.longitude_mas) != (0, 0);
        let moved = if let Some(position) = fix.position.filter(is_place) {
            let speed_cm_s = fix.speed_cm_s.unwrap_or(FAST_CM_S);
            self.trust = fix.accuracy_m.map(|accuracy_m| Trust { at: now, accuracy_m, speed_cm_s });
            let was_slow = core::mem::replace(&mut self.was_slow, is_slow);
            self.track.add(position, fix.accuracy_m, is_slow && was_slow)
        } else {
            // Once lost it is forgotten, or it would return when the clock wraps.
            self.trust = self.trust.filter(|trust| trust.holds(now)).map(|trust| Trust {
                speed_cm_s: trust.speed_cm_s.max(fix.speed_cm_s.unwrap_or(0)),
                ..trust
            });
            Move::default()
        };
        self.steer(&fix, is_slow, moved);
    }

    fn steer(&mut self, fix: &Fix, is_slow: bool, moved: Move) {
        let heading = fix.heading.filter(|&degrees| degrees <= 360 && !is_slow).map(|degrees| degrees % 360);
        let is_driving = !is_slow && (fix.speed_cm_s.is_some() || moved.is_clear);
        // Coming to rest can leave one point behind, but not two.
        let has_moved_on = is_driving || moved.metres > SKID_M || moved.left_a_point && self.is_heading_old;
        if heading.is_some() || has_moved_on {
            self.heading = heading;
            self.is_heading_old = false;
        } else {
            self.is_heading_old |= moved.left_a_point;
        }
    }

    /// The MSD as it stands at `now`, and with that time.
    pub fn msd(&self, now: u32) -> Bytes {
        let mut msd = self.vehicle.clone();
        msd.timestamp = self.time.and_then(|time| time.carried_to(now)).map(|time| time.seconds);
        msd.position = self.track.position();
        msd.position_trusted = self.trust.is_some_and(|trust| trust.holds(now));
        msd.heading = self.heading;
        msd.recent_positions = self.track.deltas();
        // Each of these is in range, and the template has room for them all.
        msd.encode().unwrap_or(Bytes::EMPTY)
    }

    /// The time in seconds since 1970 UTC when the host's clock read `then`, once any fix has had a time.
    ///
    /// `then` may be up to 24 days before or after the latest fix. So this dates an incident that came first.
    pub fn time_at(&self, then: u32) -> Option<u32> {
        self.time?.moved_to(then).map(|time| time.seconds)
    }
}

/// `vehicle` in its longest form, if a receiver would read that with no warning.
fn template(mut vehicle: Msd) -> Result<Msd> {
    vehicle.timestamp = None;
    vehicle.position = None;
    vehicle.heading = None;
    vehicle.recent_positions = [Some(Delta::default()); 2];
    vehicle.additional.as_ref().map(Additional::content).transpose()?;
    vehicle.encode().map(|_| vehicle)
}

/// Negative if `now` is the earlier.
fn elapsed_ms(since: u32, now: u32) -> i32 {
    now.wrapping_sub(since).cast_signed()
}

/// UTC, and what the host's clock read at that time.
#[derive(Clone, Copy, Debug)]
struct Time {
    at: u32,
    seconds: u32,
}

impl Time {
    /// It moves by whole seconds, so that no fraction is ever lost.
    fn moved_to(self, then: u32) -> Option<Self> {
        let whole = elapsed_ms(self.at, then).div_euclid(1000);
        let seconds = self.seconds.checked_add_signed(whole).filter(|&seconds| seconds != UNKNOWN_TIME)?;
        Some(Self { at: self.at.wrapping_add_signed(whole.wrapping_mul(1000)), seconds })
    }

    /// A clock that seems to have gone back was reset, or has run for over 24 days. The time is then unknown.
    fn carried_to(self, now: u32) -> Option<Self> {
        self.moved_to(now).filter(|_| elapsed_ms(self.at, now) >= -JITTER_MS)
    }
}

/// What bounds the vehicle's distance from the newest position.
#[derive(Clone, Copy, Debug)]
struct Trust {
    at: u32,
    accuracy_m: u16,
    speed_cm_s: u16,
}

impl Trust {
    fn holds(self, now: u32) -> bool {
        let age_ms = elapsed_ms(self.at, now).unsigned_abs().min(STALE_MS);
        let mean_speed_cm_s = u32::from(self.speed_cm_s) + ACCELERATION_CM_S2 * age_ms / 2000;
        100 * u32::from(self.accuracy_m) + mean_speed_cm_s * age_ms / 1000 <= TRUSTED_CM
    }
}
