//! What a seed decides about a call.

use crate::console::Order;
use modem_sim::Rng;
use std::ops::Range;

/// Since the call began.
pub type Millis = u64;
/// Every trouble begins within this time.
pub const TROUBLE: Millis = 5000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caller {
    Ims,
    /// Its INVITE's MSD is cut short.
    BadMsd,
    InBand,
    /// It dials as an eCall, and never sends an MSD.
    NoModem,
    Voice,
}

/// What a vehicle does when it is asked by INFO.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OnInfo {
    Sends { after: Millis },
    Ignores,
    Refuses,
}

/// What the first desk does with a call. The second always answers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Manner {
    Answers,
    PlaysMusicFirst,
    IsBusy,
    RingsForEver,
    IsDown,
    /// It answers, and is cut off a second later.
    Vanishes,
    SendsNoMedia,
}

/// What kind of phone both desks are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phone {
    KnowsEcall,
    /// A plain one, which says 416 to a URN and 415 to a multipart body.
    Refuses,
    /// A plain one, which answers a multipart body with no SDP.
    Overlooks,
}

/// What a vehicle does when it is called back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Answers,
    IsBusy,
    IsGone,
}

/// Where a desk's speech comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    AsNamed,
    OtherHost,
    /// With RTCP from the port that it has named.
    OtherPort,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Disk {
    Takes(Millis),
    Fails,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub caller: Caller,
    pub on_info: OnInfo,
    pub has_long_header: bool,
    /// Its first ACK is lost.
    pub has_late_ack: bool,
    pub manner: Manner,
    /// The first desk's name has an address before its own, where nobody listens.
    pub has_dead_address: bool,
    /// For any response of a desk.
    pub desk_delay: Millis,
    pub source: Source,
    /// After its answer, the desk asks for an MSD at these times.
    pub asks: Vec<Millis>,
    pub request_again: bool,
    /// Of all datagrams during [`TROUBLE`], in percent.
    pub loss: usize,
    /// The network holds the caller's speech back for so long, once it flows.
    pub hold: Millis,
    pub stalls: Vec<Range<Millis>>,
    pub disk: Disk,
    /// Outside this time the disk is good.
    pub disk_trouble: Range<Millis>,
    pub phone: Phone,
    /// The desk hangs up so long after its answer.
    pub hangs_up: Option<Millis>,
    /// What the operator does at the console, and when.
    pub orders: Vec<(Millis, Order)>,
    /// If there is one, it is the bridge that calls.
    pub callee: Option<Callee>,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.below(choices.len())]
}

/// A multiple of 10 ms.
fn time(rng: &mut Rng, below: Millis) -> Millis {
    10 * rng.below(below as usize / 10) as Millis
}

fn span(rng: &mut Rng, least: Millis) -> Range<Millis> {
    let start = time(rng, TROUBLE).saturating_sub(500);
    start..start + least + time(rng, 6000)
}

impl Scenario {
    pub fn draw(seed: u64) -> Self {
        use {Caller::*, Manner::*};
        let rng = &mut Rng::new(seed);
        let after = time(rng, 1500);
        let rare = pick(
            rng,
            &[IsBusy, IsBusy, RingsForEver, IsDown, IsDown, Vanishes, SendsNoMedia, PlaysMusicFirst],
        );
        let mut scenario = Self {
            caller: pick(rng, &[Ims, Ims, Ims, Ims, BadMsd, InBand, InBand, NoModem, Voice]),
            on_info: pick(
                rng,
                &[OnInfo::Sends { after }, OnInfo::Sends { after }, OnInfo::Ignores, OnInfo::Refuses],
            ),
            has_long_header: rng.below(20) == 0,
            has_late_ack: rng.below(5) == 0,
            manner: pick(rng, &[Answers, Answers, rare]),
            has_dead_address: rng.below(10) == 0,
            desk_delay: time(rng, 900),
            source: pick(rng, &[Source::AsNamed, Source::AsNamed, Source::OtherHost, Source::OtherPort]),
            asks: (0..pick(rng, &[0, 0, 0, 1, 2, 3]))
                .map(|_| time(rng, TROUBLE).saturating_sub(1000))
                .collect(),
            request_again: rng.below(5) == 0,
            loss: pick(rng, &[0, 0, 0, 3, 15]),
            hold: pick(rng, &[0, 0, 200, 600, 1200]),
            stalls: (0..pick(rng, &[0, 0, 1, 1, 2])).map(|_| span(rng, 400)).collect(),
            disk: pick(
                rng,
                &[Disk::Takes(1), Disk::Takes(1), Disk::Takes(300), Disk::Takes(3000), Disk::Fails],
            ),
            disk_trouble: span(rng, 0),
            phone: [Phone::Refuses, Phone::Overlooks]
                .get(rng.below(10))
                .copied()
                .unwrap_or(Phone::KnowsEcall),
            hangs_up: (rng.below(10) == 0).then(|| time(rng, 3000)),
            orders: (0..pick(rng, &[0, 0, 0, 0, 1, 2]))
                .map(|_| {
                    (time(rng, TROUBLE), if rng.below(3) == 0 { Order::ClearDown } else { Order::RequestMsd })
                })
                .collect(),
            callee: (rng.below(6) == 0).then(|| {
                pick(
                    rng,
                    &[Callee::Answers, Callee::Answers, Callee::Answers, Callee::IsBusy, Callee::IsGone],
                )
            }),
        };
        if scenario.phone != Phone::KnowsEcall {
            scenario.asks.clear();
        }
        scenario
    }

    pub fn is_stalled(&self, now: Millis) -> bool {
        self.stalls.iter().any(|stall| stall.contains(&now))
    }

    pub fn disk_at(&self, now: Millis) -> Disk {
        if self.disk_trouble.contains(&now) { self.disk } else { Disk::Takes(1) }
    }

    /// Whether the vehicle gives an MSD whenever it is asked properly, and nothing on the way spoils that.
    pub fn delivers(&self) -> bool {
        let is_willing = match self.caller {
            Caller::Ims | Caller::BadMsd => matches!(self.on_info, OnInfo::Sends { .. }),
            Caller::InBand => self.disk == Disk::Takes(1),
            Caller::NoModem | Caller::Voice => false,
        };
        is_willing && self.loss == 0
    }

    pub fn has_operator_acting(&self) -> bool {
        !self.asks.is_empty() || !self.orders.is_empty() || self.hangs_up.is_some()
    }

    /// After this, nothing new goes wrong.
    pub fn calm(&self) -> Millis {
        let disk = (self.disk != Disk::Takes(1)).then_some(self.disk_trouble.end);
        let ends = self.stalls.iter().map(|stall| stall.end).chain(disk);
        ends.chain((self.loss > 0).then_some(TROUBLE)).max().unwrap_or(0)
    }
}
