//! Puts `ecall answer --bridge` under load, on loopback. `checks/bridge_load.py` starts both.

use anyhow::{Result, bail};
use modem_sip::dial::Mode;
use modem_sip::load::{self, Plan};
use modem_sip::{Console, Style};
use std::time::Duration;

const USAGE: &str = "usage: bridge-load BRIDGE_PORT DESK_PORT CALLS SECONDS in-band|ims";

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args().skip(1).collect();
    let [bridge_port, desk_port, calls, seconds, mode] = &words[..] else { bail!(USAGE) };
    let plan = Plan {
        bridge_port: bridge_port.parse()?,
        desk_port: desk_port.parse()?,
        calls: calls.parse()?,
        talk: Duration::from_secs(seconds.parse()?),
        mode: match mode.as_str() {
            "in-band" => Mode::InBand,
            "ims" => Mode::Ims,
            _ => bail!(USAGE),
        },
    };
    let events = Box::new(std::io::stdout());
    load::run(&plan, Console { events, style: Style::Json, warn: |text| eprintln!("{text}") })
}
