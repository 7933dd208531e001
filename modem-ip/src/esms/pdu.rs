//! One SMS as a radio's AT commands take and give it, and as SIP carries it.

use super::{Error, UserData};
use arrayvec::{ArrayString, ArrayVec};
use core::fmt;

/// 112 as a number of unknown type, with its length.
const SERVICE_CENTRE: [u8; 4] = [3, 0x81, 0x11, 0xF2];
const INTERNATIONAL: u8 = 0x91;
const UNKNOWN_TYPE: u8 = 0x81;
const MAX_DIGITS: usize = 20;

// The first octet of a TPDU.
const TYPE_MASK: u8 = 3;
const DELIVER: u8 = 0;
const SUBMIT: u8 = 1;
const NO_MORE_MESSAGES: u8 = 0x04;
const HAS_HEADER: u8 = 0x40;
/// The data coding scheme for 8-bit data.
const BINARY: u8 = 0x04;
/// The service centre's time stamp. We have no clock, so it is 2000-01-01.
const NO_TIME: [u8; 7] = [0, 0x10, 0x10, 0, 0, 0, 0];

/// Room for the longest addresses and user data.
type Bytes = ArrayVec<u8, 208>;

/// Which way an SMS travels over the radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// SMS-SUBMIT, for `AT+CMGS`. A call centre that sends through a radio of its own uses it too.
    FromVehicle,
    /// SMS-DELIVER, as `+CMT` shows it.
    ToVehicle,
}

/// One SMS: the service centre's address, then the TPDU (TS 23.040).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pdu {
    bytes: Bytes,
    tpdu_at: usize,
    number: ArrayString<{ MAX_DIGITS + 1 }>,
    user_data: UserData,
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8], Error> {
    let (taken, rest) = bytes.split_at_checked(count).ok_or(Error::Truncated)?;
    *bytes = rest;
    Ok(taken)
}

fn byte(bytes: &mut &[u8]) -> Result<u8, Error> {
    take(bytes, 1)?.first().copied().ok_or(Error::Truncated)
}

/// A length, and that many bytes.
fn counted<'a>(bytes: &mut &'a [u8]) -> Result<&'a [u8], Error> {
    let length = byte(bytes)?;
    take(bytes, length.into())
}

fn join(parts: &[&[u8]]) -> Result<Bytes, Error> {
    let mut bytes = Bytes::new();
    parts
        .iter()
        .try_for_each(|part| bytes.try_extend_from_slice(part))
        .map(|()| bytes)
        .map_err(|_| Error::TooLong)
}

impl Pdu {
    /// An SMS through service centre 112. `number` is where it goes, or on the way to the vehicle
    /// where it comes from: "112", or the vehicle's own.
    pub fn new(route: Route, number: &str, user_data: &UserData) -> Result<Self, Error> {
        let (kind, digits) =
            number.strip_prefix('+').map_or((UNKNOWN_TYPE, number), |digits| (INTERNATIONAL, digits));
        if !(1..=MAX_DIGITS).contains(&digits.len()) || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return Err(Error::Number);
        }
        let mut swapped = digits
            .as_bytes()
            .chunks(2)
            .map(|pair| pair.iter().rev().fold(0xFF, |byte, digit| byte << 4 | digit & 0xF));
        let mut address = join(&[&[digits.len() as u8, kind]])?;
        swapped.try_for_each(|byte| address.try_push(byte)).map_err(|_| Error::Number)?;
        // The radio fills in a SUBMIT's message reference.
        let (first, time): (&[u8], &[u8]) = match route {
            Route::FromVehicle => (&[SUBMIT | HAS_HEADER, 0], &[]),
            Route::ToVehicle => (&[DELIVER | NO_MORE_MESSAGES | HAS_HEADER], &NO_TIME),
        };
        Self::parse(&join(&[
            &SERVICE_CENTRE,
            first,
            &address,
            &[0, BINARY],
            time,
            &[user_data.len() as u8],
            user_data,
        ])?)
    }

    /// Reads an SMS of either route, with the service centre's address first.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let rest = &mut { bytes };
        let tpdu_at = 1 + counted(rest)?.len();
        let first = byte(rest)?;
        let (reference_bytes, time_bytes) = match (first & TYPE_MASK, first >> 3 & 3) {
            (DELIVER, _) => (0, NO_TIME.len()),
            // The validity period: none, relative, or in one of two long forms.
            (SUBMIT, 0) => (1, 0),
            (SUBMIT, 2) => (1, 1),
            (SUBMIT, _) => (1, 7),
            _ => return Err(Error::NotEsms),
        };
        take(rest, reference_bytes)?;

        let digits = usize::from(byte(rest)?);
        let mut number = ArrayString::new();
        let sign = (byte(rest)? == INTERNATIONAL).then_some(Some('+'));
        let nibbles = take(rest, digits.div_ceil(2))?.iter().flat_map(|byte| [byte & 0xF, byte >> 4]);
        for character in
            sign.into_iter().chain(nibbles.take(digits).map(|digit| char::from_digit(digit.into(), 10)))
        {
            character.and_then(|character| number.try_push(character).ok()).ok_or(Error::Number)?;
        }

        let [_protocol, coding] = [byte(rest)?, byte(rest)?];
        // 8-bit data, with or without a message class.
        if first & HAS_HEADER == 0 || !matches!(coding, 0x04..=0x07 | 0x14..=0x17 | 0xF4..=0xF7) {
            return Err(Error::NotEsms);
        }
        take(rest, time_bytes)?;
        let user_data = counted(rest)?.try_into().map_err(|_| Error::TooLong)?;
        Ok(Self {
            bytes: join(&[bytes.get(..bytes.len() - rest.len()).unwrap_or(bytes)])?,
            tpdu_at,
            number,
            user_data,
        })
    }

    /// Reads the RP-DATA message (TS 24.011) that is the body of a SIP MESSAGE.
    pub fn from_rp_data(mut bytes: &[u8]) -> Result<Self, Error> {
        let rest = &mut bytes;
        if !matches!([byte(rest)?, byte(rest)?], [0 | 1, _]) {
            return Err(Error::NotEsms);
        }
        let [origin, destination, tpdu] = [counted(rest)?, counted(rest)?, counted(rest)?];
        let centre = if origin.is_empty() { destination } else { origin };
        Self::parse(&join(&[&[centre.len() as u8], centre, tpdu])?)
    }

    /// As RP-DATA with this reference, for the body of a SIP MESSAGE.
    pub fn to_rp_data(&self, reference: u8) -> impl Iterator<Item = u8> {
        let (centre, tpdu) = self.bytes.split_at_checked(self.tpdu_at).unwrap_or_default();
        let (kind, origin, destination) = match self.route() {
            Route::FromVehicle => (0, &[0][..], centre),
            Route::ToVehicle => (1, centre, &[0][..]),
        };
        let addresses = origin.iter().chain(destination).copied();
        [kind, reference].into_iter().chain(addresses).chain([tpdu.len() as u8]).chain(tpdu.iter().copied())
    }

    /// Which way it travels.
    pub fn route(&self) -> Route {
        if self.bytes.get(self.tpdu_at).is_some_and(|first| first & TYPE_MASK == SUBMIT) {
            Route::FromVehicle
        } else {
            Route::ToVehicle
        }
    }

    /// Where a SUBMIT goes, or where a DELIVER comes from.
    pub fn number(&self) -> &str {
        &self.number
    }

    /// For an [`Assembler`](super::Assembler).
    pub fn user_data(&self) -> &[u8] {
        &self.user_data
    }

    /// The bytes that PDU mode writes as hex.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The length that `AT+CMGS` is told: without the service centre's address.
    pub fn tpdu_length(&self) -> usize {
        self.bytes.len().saturating_sub(self.tpdu_at)
    }

    /// `AT+CMGS=<length>`, a carriage return, the hex and Ctrl-Z. Wait for the prompt after the return.
    pub fn at_command(&self) -> impl fmt::Display {
        struct Command<'a>(&'a Pdu);
        impl fmt::Display for Command<'_> {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                write!(f, "AT+CMGS={}\r", self.0.tpdu_length())?;
                self.0.bytes.iter().try_for_each(|byte| write!(f, "{byte:02X}"))?;
                f.write_str("\x1A")
            }
        }
        Command(self)
    }
}
