//! The record from which a vehicle resumes after a reset. It is a stored format: `docs/call.md` has its layout.

use super::connected::LISTENING;
use super::domain::Domain;
use super::modem::Modem;
use super::procedure::Procedure;
use super::report::{Incident, RETENTION, StampedMsd};
use super::state::{Bearer, Call, Party, State};
use super::types::{Indication, Network, Trigger, VehicleAction};
use super::window::Window;
use crate::Error;
use crate::call::timer::{MINUTE, Millis, Timer};
use modem_core::crc28;

/// Room for the record of this release, and of every later one.
pub const RECORD_BYTES: usize = 256;

const FORMAT: u8 = 1;
/// The format and the length.
const HEAD: usize = 2;
const CHECKSUM: usize = 4;
const FACTS: usize = 26;
const TIMERS: usize = 7;

/// How often a record is given out only because time has passed: while a minute matters, and otherwise.
const REFRESH: [Millis; 2] = [2 * MINUTE, 30 * MINUTE];
/// What a reset is taken to have cost if the host cannot say. It is not zero, so that timers end even if resets do not.
const UNKNOWN_ABSENCE: Millis = MINUTE;

// The place of each value in these lists is its code.
const TRIGGERS: [Trigger; 4] = [Trigger::Manual, Trigger::Automatic, Trigger::Test, Trigger::Reconfiguration];
const DOMAINS: [Option<Domain>; 4] =
    [None, Some(Domain::Ims), Some(Domain::CircuitSwitched), Some(Domain::ImsInBand)];
const LINES: [Line; 8] = [
    Line::Free,
    Line::Dialling,
    Line::Answering,
    Line::Up(Party::Emergency),
    Line::Up(Party::Test),
    Line::Up(Party::Reconfiguration),
    Line::Up(Party::Caller),
    Line::Up(Party::CallBack),
];

/// What a vehicle must remember across a reset, as bytes to store.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record([u8; RECORD_BYTES]);

impl core::ops::Deref for Record {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.0.get(..self.0[1].into()).unwrap_or(&self.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Free,
    Dialling,
    Answering,
    Up(Party),
}

/// All of a record but its timers and its MSD. A change here must be stored.
type Facts = [u8; FACTS];

fn code_of<T: PartialEq>(list: &[T], value: T) -> u8 {
    list.iter().position(|listed| *listed == value).unwrap_or(0) as u8
}

fn value_of<T: Copy>(list: &[T], code: u8) -> Result<T, Error> {
    list.get(usize::from(code)).copied().ok_or(Error::DamagedRecord)
}

fn flags_of<const N: usize>(flags: [bool; N]) -> u8 {
    flags.iter().rev().fold(0, |byte, &flag| byte << 1 | u8::from(flag))
}

fn flags_in<const N: usize>(byte: u8) -> [bool; N] {
    core::array::from_fn(|bit| byte >> bit & 1 == 1)
}

impl Incident {
    fn facts(&self) -> [u8; 9] {
        let [a, b, c, d] = self.timestamp.to_le_bytes();
        let flags = flags_of([self.exists(), self.is_time_held]);
        [code_of(&TRIGGERS, self.trigger), flags, self.first_id, self.sent, self.received, a, b, c, d]
    }

    fn from_facts(facts: [u8; 9], retention: Timer) -> Result<Self, Error> {
        let [trigger, flags, first_id, sent, received, timestamp @ ..] = facts;
        let [_, is_time_held] = flags_in(flags);
        Ok(Self {
            trigger: value_of(&TRIGGERS, trigger)?,
            retention: retention.min(Timer(RETENTION)),
            timestamp: u32::from_le_bytes(timestamp),
            is_time_held,
            first_id,
            sent,
            received,
        })
    }
}

/// Knows when the host needs a new record.
#[derive(Clone, Debug)]
pub(super) struct Checkpoints {
    stored: Facts,
    refresh: Timer,
}

impl Checkpoints {
    pub(super) const EMPTY: Self = Self { stored: [0; FACTS], refresh: Timer::EXPIRED };
    /// The stored record is not yet that of the resumed vehicle.
    pub(super) const OUT_OF_DATE: Self = Self { stored: [u8::MAX; FACTS], ..Self::EMPTY };

    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.refresh = self.refresh.after(elapsed);
    }

    pub(super) fn poll<M: Modem>(&mut self, procedure: &Procedure<M>) -> Option<Record> {
        let facts = procedure.facts();
        if facts == self.stored && (facts == Self::EMPTY.stored || !self.refresh.has_expired()) {
            return None;
        }
        let is_at_rest = procedure.state == State::Idle && !procedure.window.is_some_and(Window::answers);
        *self = Self { stored: facts, refresh: Timer(REFRESH[usize::from(is_at_rest)]) };
        Some(procedure.record())
    }
}

impl<M: Modem> Procedure<M> {
    fn has_session(&self) -> bool {
        self.state != State::Idle || self.window.is_some() || self.report.incident.exists()
    }

    /// All zero if there is nothing to remember.
    fn facts(&self) -> Facts {
        let mut facts = [0; FACTS];
        if !self.has_session() {
            return facts;
        }
        let line = match self.state {
            State::Idle | State::Triggered { .. } | State::Waiting => Line::Free,
            State::Dialling { .. } => Line::Dialling,
            State::Answering { .. } => Line::Answering,
            State::Connected(call) => Line::Up(call.party),
        };
        let attempts = &self.attempts;
        let window = self.window;
        let [left_low, left_high] = attempts.left.unwrap_or(0).to_le_bytes();
        let session = [
            code_of(&LINES, line),
            flags_of([
                self.is_owed,
                self.is_crash_announced,
                attempts.has_connected,
                self.bearer != Bearer::Modem,
            ]),
            flags_of([
                attempts.left.is_some(),
                attempts.window.is_some(),
                window.is_some(),
                window.is_some_and(Window::answers),
                window.is_some_and(|window| window.t9.is_some()),
                !self.report.msd_of_incident().is_empty(),
            ]),
            code_of(&TRIGGERS, self.latest_try.trigger),
            code_of(&DOMAINS, self.latest_try.domain),
            code_of(&DOMAINS, attempts.failed),
            left_low,
            left_high,
        ];
        facts[..8].copy_from_slice(&session);
        facts[8..17].copy_from_slice(&self.report.incident.facts());
        facts[17..].copy_from_slice(&self.report.earlier.facts());
        facts
    }

    fn timers(&self) -> [Option<Timer>; TIMERS] {
        [
            Some(self.report.incident.retention),
            Some(self.report.earlier.retention),
            self.window.map(|window| window.answering),
            self.window.and_then(|window| window.t9),
            self.window.map(|window| window.t10),
            self.attempts.window.filter(|_| self.is_owed),
            if let State::Connected(call) = self.state { Some(call.limit) } else { None },
        ]
    }

    pub(super) fn record(&self) -> Record {
        let msd = self.report.msd_of_incident();
        let length = HEAD + FACTS + 4 * TIMERS + msd.len();
        let timers = self.timers().map(|timer| timer.map_or(0, |timer| timer.0).to_le_bytes());
        let mut record = [0; RECORD_BYTES];
        let mut at = 0;
        for part in [&[FORMAT, (length + CHECKSUM) as u8], &self.facts()[..], timers.as_flattened(), msd] {
            record.iter_mut().skip(at).zip(part).for_each(|(place, &byte)| *place = byte);
            at += part.len();
        }
        let checksum = crc28(record.get(..length).unwrap_or_default()).to_le_bytes();
        record.iter_mut().skip(length).zip(checksum).for_each(|(place, byte)| *place = byte);
        Record(record)
    }

    /// Nothing changes unless it succeeds.
    pub(super) fn resume(
        &mut self,
        record: &[u8],
        absence: Option<Millis>,
        is_call_up: bool,
    ) -> Result<(), Error> {
        if self.has_session() {
            return Err(Error::HasIncident);
        }
        let (line, limit) = self.restore(checked(record)?)?;
        let absence = absence.unwrap_or(UNKNOWN_ABSENCE);
        let party = match line {
            Line::Up(party) => Some(party),
            _ if !is_call_up => None,
            Line::Answering => Some(Party::Caller),
            // What seemed a failed attempt can connect too.
            Line::Dialling | Line::Free if self.is_owed => Some(self.take_as_dialled(line)),
            Line::Dialling | Line::Free => None,
        };
        if let Some(party) = party {
            let is_new = !matches!(line, Line::Up(_));
            let is_held_up = party == Party::Caller && self.awaits_112();
            let limit = if is_held_up {
                Timer::EXPIRED
            } else if is_new {
                Timer(self.config.t2)
            } else {
                limit
            };
            self.rejoin(party, limit, is_call_up);
        } else if self.is_owed {
            let next = self.redial();
            self.enter(next);
        }
        if self.state == State::Waiting {
            self.attempts.repeat_try();
        }
        // The time for dialling stood still, since the vehicle could not use it.
        let attempts = self.attempts;
        self.advance(absence);
        self.attempts = attempts;
        // The operator may have heard nothing since the crash, and nothing while the host was away.
        if let State::Connected(call) = self.state
            && self.is_owed
        {
            self.enter(State::Connected(Call { unheard: Timer(LISTENING), ..call }));
        }
        self.run_timers();
        Ok(())
    }

    /// Gives what the line had, and what was left of its call's time.
    fn restore(&mut self, content: &[u8]) -> Result<(Line, Timer), Error> {
        let (session, rest) = content.split_first_chunk().ok_or(Error::DamagedRecord)?;
        let (incident, rest) = rest.split_first_chunk().ok_or(Error::DamagedRecord)?;
        let (earlier, rest) = rest.split_first_chunk().ok_or(Error::DamagedRecord)?;
        let (timers, msd) = rest.split_first_chunk::<{ 4 * TIMERS }>().ok_or(Error::DamagedRecord)?;
        let &[line, duty, present, trigger, domain, failed, left_low, left_high] = session;
        let mut timers = timers.as_chunks().0.iter().map(|&bytes| Timer(Millis::from_le_bytes(bytes)));
        let [retention, earlier_retention, answering, t9, t10, dial_window, limit] =
            core::array::from_fn::<_, TIMERS, _>(|_| timers.next().unwrap_or(Timer::EXPIRED));

        let line = value_of(&LINES, line)?;
        let trigger = value_of(&TRIGGERS, trigger)?;
        let domain = value_of(&DOMAINS, domain)?;
        let failed = value_of(&DOMAINS, failed)?;
        let incident = Incident::from_facts(*incident, retention)?;
        let earlier = Incident::from_facts(*earlier, earlier_retention)?;
        let msd = StampedMsd::new(msd).ok_or(Error::DamagedRecord)?;

        let [is_owed, is_crash_announced, has_connected, takes_info] = flags_in(duty);
        let [has_limit, has_dial_window, has_window, _, has_t9] = flags_in(present);
        self.is_owed = is_owed;
        self.is_crash_announced = is_crash_announced;
        self.bearer = if takes_info { Bearer::Info } else { Bearer::Modem };
        self.latest_try.trigger = trigger;
        self.latest_try.domain = domain;
        self.attempts.has_connected = has_connected;
        self.attempts.failed = failed;
        self.attempts.left = has_limit.then_some(u16::from_le_bytes([left_low, left_high]));
        self.attempts.window = has_dial_window.then_some(dial_window);
        self.window = has_window.then_some(Window { answering, t9: has_t9.then_some(t9), t10 });
        self.report.incident = incident;
        self.report.earlier = earlier;
        self.report.restore(msd);
        Ok((line, limit))
    }

    /// The latest try has connected while the host was away. If it had an MSD, its outcome is lost.
    fn take_as_dialled(&mut self, line: Line) -> Party {
        // With no try under way, the latest may be that of an earlier test.
        if line == Line::Free {
            self.latest_try.trigger =
                if self.report.trigger().is_emergency() { Trigger::Manual } else { self.report.trigger() };
        }
        let party = self.dialled_party();
        self.is_owed = party != Party::Reconfiguration;
        self.is_crash_announced = self.latest_try.trigger == Trigger::Automatic;
        self.bearer = if self.latest_try.domain == Some(Domain::Ims) { Bearer::Info } else { Bearer::Modem };
        self.attempts.on_connected(&self.config);
        party
    }

    /// Goes on with the call or, if it has not outlived the host, takes it as dropped.
    fn rejoin(&mut self, party: Party, limit: Timer, is_call_up: bool) {
        let mut call = Call::new(party, limit, self.bearer);
        if self.is_owed {
            call = self.outdated(call);
        }
        self.modem.begin_call();
        self.enter(State::Connected(call));
        if is_call_up {
            // The reset may have come while the occupants were muted.
            self.actions.push(VehicleAction::Unmute);
            self.indicate(Indication::Speaking);
        } else {
            let next = self.on_released(Network::Dropped);
            self.enter(next);
        }
    }
}

/// What lies between the head and the checksum. Bytes after the record are ignored.
fn checked(record: &[u8]) -> Result<&[u8], Error> {
    let whole = record.get(1).and_then(|&length| record.get(..length.into()));
    let (covered, checksum) = whole.and_then(<[u8]>::split_last_chunk).ok_or(Error::DamagedRecord)?;
    match covered.split_first_chunk::<HEAD>() {
        _ if crc28(covered) != u32::from_le_bytes(*checksum) => Err(Error::DamagedRecord),
        Some((&[FORMAT, _], content)) => Ok(content),
        Some((&[format, _], _)) if format > FORMAT => Err(Error::LaterRecord(format)),
        _ => Err(Error::DamagedRecord),
    }
}
