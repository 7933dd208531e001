//! Puts a stream's packets back in the order sent. Speech codecs have state, so this comes before decoding.

use modem_ip::rtp::Header;
use std::collections::VecDeque;

/// How long a packet waits for earlier ones.
const WAIT_S: f64 = 1.0;
const MAX_WAITING: usize = 128;
const MAX_WAITING_BYTES: usize = 32 << 10;
/// Steps of the sequence number that belong to the same run.
const STEPS: std::ops::RangeInclusive<i64> = -256..=2048;
/// So many packets that agree show an RTP stream, or a new run of one.
const AGREEMENT: usize = 4;

pub struct Arrival {
    pub time_s: f64,
    pub header: Header,
    pub payload: Vec<u8>,
    /// Of the capture, that it came in.
    pub records: u64,
}

#[derive(Default)]
pub struct Order {
    /// By number: the sequence number, made to rise through wraps and restarts.
    waiting: VecDeque<(i64, Arrival)>,
    waiting_bytes: usize,
    newest: Option<(i64, Header)>,
    released: Option<i64>,
    /// The latest packets, if they are of another run.
    strangers: Vec<Arrival>,
    pub lost: u64,
    /// Duplicated, too late, or of another run.
    pub dropped: u64,
}

fn step(from: &Header, to: &Header) -> Option<i64> {
    let step = i64::from(to.sequence.wrapping_sub(from.sequence) as i16);
    // A packet that was overtaken has an earlier time too.
    let is_later =
        from.payload_type == to.payload_type && to.timestamp.wrapping_sub(from.timestamp) as i32 > 0;
    (STEPS.contains(&step) && !(step <= 0 && is_later)).then_some(step)
}

impl Order {
    pub fn push(&mut self, arrival: Arrival) {
        let (newest, header) = *self.newest.get_or_insert((0, arrival.header));
        if let Some(step) = step(&header, &arrival.header) {
            self.drop_strangers();
            return self.insert(newest + step, arrival);
        }
        if self.strangers.first().is_some_and(|first| step(&first.header, &arrival.header).is_none()) {
            self.drop_strangers();
        }
        self.strangers.push(arrival);
        if self.strangers.len() == AGREEMENT {
            let first = self.strangers[0].header;
            let place = |arrival: &Arrival| step(&first, &arrival.header).unwrap_or(0);
            let base = newest + 1 - self.strangers.iter().map(place).min().unwrap_or(0);
            for arrival in std::mem::take(&mut self.strangers) {
                self.insert(base + place(&arrival), arrival);
            }
        }
    }

    fn drop_strangers(&mut self) {
        self.dropped += self.strangers.drain(..).count() as u64;
    }

    fn insert(&mut self, number: i64, arrival: Arrival) {
        if self.newest.is_some_and(|(newest, _)| number > newest) {
            self.newest = Some((number, arrival.header));
        }
        match self.waiting.binary_search_by_key(&number, |(number, _)| *number) {
            Err(index) if Some(number) > self.released => {
                self.waiting_bytes += arrival.payload.len();
                self.waiting.insert(index, (number, arrival));
            }
            _ => self.dropped += 1,
        }
    }

    pub fn is_full(&self) -> bool {
        self.waiting.len() > MAX_WAITING || self.waiting_bytes > MAX_WAITING_BYTES
    }

    pub fn is_due(&self, now_s: f64) -> bool {
        self.is_full() || self.waiting.front().is_some_and(|(_, first)| now_s - first.time_s >= WAIT_S)
    }

    /// Other protocols can pass for RTP in one packet, but do not count up under one SSRC as time goes on.
    pub fn looks_like_rtp(&self) -> bool {
        let pairs = self.waiting.iter().zip(self.waiting.iter().skip(1));
        let following = pairs.filter(|((a, first), (b, second))| {
            a + 1 == *b && first.header.timestamp != second.header.timestamp
        });
        following.count() >= AGREEMENT
    }

    pub fn waiting(&self) -> impl Iterator<Item = &Arrival> + Clone {
        self.waiting.iter().map(|(_, arrival)| arrival)
    }

    /// The next packet, and whether any are missing before it.
    pub fn pop(&mut self) -> Option<(Arrival, bool)> {
        let (number, arrival) = self.waiting.pop_front()?;
        let missing = self.released.replace(number).map_or(0, |last| (number - last - 1) as u64);
        self.waiting_bytes -= arrival.payload.len();
        self.lost += missing;
        Some((arrival, missing > 0))
    }
}
