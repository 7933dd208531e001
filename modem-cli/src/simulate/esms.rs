//! An eCall by eSMS. The PDUs are real; the radio under them is only a timing model.

use super::run::Run;
use anyhow::Result;
use modem_ip::esms::{Assembler, Kind, Message, Pdu, Route};
use modem_proto::call::Millis;
use modem_sim::{Rng, Script};
use modem_text::hex;
use modem_text::msd::Payload;

/// GSM's FACCH carries 20 octets in every seventh speech frame.
const FRAME_OCTETS: usize = 20;
const FRAME: Millis = 140;
/// Around the user data. The proposal says 40 to 60; with 48 the model gives its three example times.
const HEADER_OCTETS: usize = 48;
/// Our choice of how often one frame is tried before the link counts as broken.
const TRIES: u32 = 30;

struct Radio {
    loss: f64,
    rng: Rng,
    now: Millis,
    reference: u16,
    run: Run,
}

impl Radio {
    /// A frame is repeated until it and its acknowledgement both get through.
    fn carry(&mut self, octets: usize) -> bool {
        (0..(HEADER_OCTETS + octets).div_ceil(FRAME_OCTETS)).all(|_| {
            (0..TRIES).any(|_| {
                self.now += FRAME;
                !self.rng.chance(self.loss) && !self.rng.chance(self.loss)
            })
        })
    }

    /// Says whether the message arrived.
    fn send(&mut self, kind: Kind, data: &[u8]) -> Result<bool> {
        let (route, from, to) = if data.is_empty() {
            (Route::ToVehicle, "psap", "ivs")
        } else {
            (Route::FromVehicle, "ivs", "psap")
        };
        let name = format!("{kind:?}").to_uppercase();
        let mut assembler = Assembler::EMPTY;
        self.reference += 1;
        for (number, segment) in (1..).zip(Message::new(kind, self.reference, data)?.segments()) {
            let pdu = Pdu::new(route, "112", &segment)?;
            self.run.note(
                self.now,
                from,
                "sending_sms",
                format!("sends {name}, SMS {number}: {}", hex::encode(pdu.as_bytes())),
            );
            if !self.carry(segment.len()) {
                self.run.note(self.now, "net", "dropped", "loses the radio link");
                return Ok(false);
            }
            let Some(message) = assembler.push(Pdu::parse(pdu.as_bytes())?.user_data())? else { continue };
            self.run.note(
                self.now,
                to,
                if data.is_empty() { "message_received" } else { "msd_received" },
                format!("has {name}"),
            );
            if !message.data().is_empty() {
                self.run.received.push(message.data().to_vec());
                self.run.delivery.get_or_insert(self.now);
            }
        }
        Ok(true)
    }
}

pub fn run(script: &Script, msd: &[u8]) -> Result<Run> {
    let mut radio = Radio {
        loss: script.line.loss,
        rng: Rng::new(script.seed),
        now: 0,
        reference: 0,
        run: Run::default(),
    };
    let pull = [Kind::Pull, Kind::Msd, Kind::Ack];
    let first: &[Kind] = if script.push { &[Kind::Push, Kind::Ack] } else { &pull };
    let mut msd = Payload { bytes: msd.to_vec() };
    for kind in [first, &pull.repeat(script.requests.into()), &[Kind::ClearDown]].concat() {
        if !radio.send(kind, if matches!(kind, Kind::Push | Kind::Msd) { &msd.bytes } else { &[] })? {
            break;
        }
        if kind == Kind::Ack {
            msd.renumber(msd.number().wrapping_add(1));
        }
    }
    Ok(radio.run)
}
